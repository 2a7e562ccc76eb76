// Files on their way in: what the server made of them, and the user's corrections.

import { create } from "@bufbuild/protobuf";
import type { Layout } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import { type ReadOptions, ReadOptionsSchema, type ReadReport } from "@hallplan/reading";
import { batch, signal } from "@preact/signals";
import { problemOf } from "../model/items";
import { documents } from "../server/clients";
import { inWords } from "../server/failures";
import { active } from "./work";

export interface Upload {
  name: string;
  content: Uint8Array;
}

export interface Read {
  report?: ReadReport;
  problem?: Problem;
  layout?: Layout;
  /** Beside those of the report. */
  faults: string[];
  warnings: string[];
}

export type Correcting = "column" | "table" | "layer";

export const uploads = signal<Upload[]>([]);
export const options = signal(create(ReadOptionsSchema));
/** Whether the one file is a layout of the variant on show, and no problem. */
export const isLayout = signal(false);
export const read = signal<Read | undefined>(undefined);
export const isReading = signal(false);

let reader: AbortController | undefined;

async function ask(signal: AbortSignal): Promise<Read> {
  const [file] = uploads.value;
  if (!isLayout.value || uploads.value.length > 1) {
    const answer = await documents.readProblem({ files: uploads.value, options: options.value }, { signal });
    return {
      report: answer.report,
      problem: answer.problem,
      faults: [],
      warnings: answer.warnings.map((item) => item.message),
    };
  }
  const { subject, report } = await documents.readLayout(
    { problem: problemOf(active.value), file, options: options.value },
    { signal },
  );
  const faults =
    subject.case === "sketch" ? ["This is a sketch of rows. Complete it with `hallplan validate --out`."] : [];
  return { report, layout: subject.case === "layout" ? subject.value : undefined, faults, warnings: [] };
}

export async function readAgain(): Promise<void> {
  reader?.abort();
  reader = new AbortController();
  const { signal } = reader;
  isReading.value = uploads.value.length > 0;
  // After a failure the tables stay on show, so that the correction that caused it can be taken back.
  const report = read.value?.report && { ...read.value.report, faults: [], summary: undefined };
  const found = isReading.value
    ? await ask(signal).catch((error) => ({ report, faults: [inWords(error)], warnings: [] }))
    : undefined;
  if (signal.aborted) return;
  batch(() => {
    read.value = found;
    isReading.value = false;
  });
}

/** A file takes the place of one with its name. */
export async function addFiles(files: File[]): Promise<void> {
  try {
    const added = await Promise.all(
      files.map(async (file) => ({ name: file.name, content: new Uint8Array(await file.arrayBuffer()) })),
    );
    uploads.value = [...new Map([...uploads.value, ...added].map((upload) => [upload.name, upload])).values()];
  } catch {
    read.value = {
      faults: ["A file could not be opened. If it is a folder, drop the files that are in it."],
      warnings: [],
    };
    return;
  }
  await readAgain();
}

export function dropUpload(upload: Upload): void {
  uploads.value = uploads.value.filter((item) => item !== upload);
  readAgain();
}

export function forgetFiles(): void {
  uploads.value = [];
  options.value = create(ReadOptionsSchema);
  isLayout.value = false;
  readAgain();
}

export function setOptions(changes: Partial<ReadOptions>): void {
  options.value = { ...options.value, ...changes };
  readAgain();
}

/** Says what some columns, tables or layers hold, in place of anything said of them before. */
export function correct(what: Correcting, roles: [subject: string, role: string][]): void {
  const said = options.value[what].map((text): [string, string] => [
    text.slice(0, text.lastIndexOf("=")),
    text.slice(text.lastIndexOf("=") + 1),
  ]);
  // Once one layer has a role, the reader guesses no other.
  const layers = what === "layer" && !said.length ? (read.value?.report?.layers ?? []) : [];
  const guessed = layers.map(({ name, role }): [string, string] => [name, role]);
  const all = [...new Map([...guessed, ...said, ...roles])].filter(([, role]) => role);
  setOptions({ [what]: all.map((pair) => pair.join("=")) });
}
