// Saves the work after every change, and never over a change that was made elsewhere.

import type { StudioFile } from "@hallplan/studio";
import { effect, signal } from "@preact/signals";
import { merged, textOf, workIn } from "../model/file";
import { messageOf, RETRY_MS } from "../server/failures";
import { ChangedElsewhere, getWork, putWork } from "../server/host";
import { dropDraft, keepDraft, orphanedDrafts } from "./drafts";
import { notice } from "./notices";
import { changeWork, mayChange, work } from "./work";

export const file = signal("");
/** The work that the file is known to hold. */
export const saved = signal<StudioFile | undefined>(undefined);
export const failure = signal("");
export const isInConflict = signal(false);
export const hasDraft = signal(false);

let revision = "";
let isSaving = false;

async function save(): Promise<void> {
  const wanted = work.value;
  if (wanted === saved.value) {
    // An edit that could not be saved may have been undone.
    if (!isSaving && failure.value) {
      failure.value = "";
      dropDraft();
    }
    return;
  }
  const text = textOf(wanted);
  keepDraft({ file: file.value, text, revision }).then((isKept) => {
    hasDraft.value = isKept;
  });
  if (isSaving || isInConflict.value) return;
  isSaving = true;
  try {
    revision = await putWork({ text, revision });
    saved.value = wanted;
    failure.value = "";
    dropDraft();
  } catch (error) {
    if (error instanceof ChangedElsewhere) isInConflict.value = true;
    else failure.value = messageOf(error);
    await new Promise((resolve) => setTimeout(resolve, isInConflict.value ? 0 : RETRY_MS));
  }
  isSaving = false;
  save();
}

/** Takes up the file as it is now, with this tab's variants beside its own or without them. Undo brings them back. */
export async function settleConflict(keepsBoth: boolean): Promise<void> {
  if (!mayChange()) return;
  try {
    const theirs = await getWork();
    const found = workIn(theirs.text);
    revision = theirs.revision;
    saved.value = found;
    isInConflict.value = false;
    dropDraft();
    changeWork("reload", keepsBoth ? merged(found, work.value) : found);
  } catch (error) {
    notice.value = `The file cannot be read: ${messageOf(error)}`;
  }
}

/** Reads the file, and whatever an earlier tab could not save in it. */
export async function loadWork(path: string): Promise<void> {
  file.value = path;
  const found = await getWork();
  revision = found.revision;
  saved.value = workIn(found.text);
  work.value = saved.value;
  for (const [key, draft] of await orphanedDrafts(path)) {
    // Without a file, the user has deleted the work or never had any saved.
    if (draft.text !== found.text && (found.text || draft.revision === revision)) {
      const isNext = draft.revision === revision && work.value === saved.value;
      work.value = isNext ? workIn(draft.text) : merged(work.value, workIn(draft.text));
      notice.value = "Edits that had not been saved were restored from this browser.";
      await keepDraft({ file: path, text: textOf(work.value), revision });
    }
    await dropDraft(key);
  }
  effect(() => {
    void work.value;
    queueMicrotask(save);
  });
  addEventListener("beforeunload", (event) => {
    if (work.value !== saved.value && (failure.value || isInConflict.value)) event.preventDefault();
  });
}
