// A copy in the browser of work that the file does not have yet. It outlasts the tab and the command.

import { del, entries, set } from "idb-keyval";
import type { Saved } from "../server/host";

export interface Draft extends Saved {
  file: string;
}

const OWN = crypto.randomUUID();

// The browser frees the lock with the tab, however that ends. So a draft whose name is not locked is an orphan.
navigator.locks.request(OWN, () => new Promise(() => {}));

/** Whether it is kept. A private window may have no storage. */
export function keepDraft(draft: Draft): Promise<boolean> {
  return set(OWN, draft).then(
    () => true,
    () => false,
  );
}

export function dropDraft(key: string = OWN): Promise<void> {
  return del(key).catch(() => {});
}

export async function orphanedDrafts(file: string): Promise<[key: string, draft: Draft][]> {
  const { held = [] } = await navigator.locks.query();
  const drafts = await entries<string, Draft>().catch(() => []);
  return drafts.filter(([key, draft]) => draft.file === file && !held.some((lock) => lock.name === key));
}
