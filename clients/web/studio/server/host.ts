// What the `hallplan studio` command serves beside the API: its file, its examples, and the files that it was given.

import { fromJson, fromJsonString, type JsonValue } from "@bufbuild/protobuf";
import { type Problem, ProblemSchema } from "@hallplan/problem";
import { type ReadOptions, ReadOptionsSchema } from "@hallplan/reading";

export interface Start {
  /** The path of the file that the work is saved in. */
  file: string;
  examples: string[];
  given: string[];
  options: ReadOptions;
}

export interface Saved {
  text: string;
  revision: string;
}

/** The file is no longer the one that this tab has read. */
export class ChangedElsewhere extends Error {}

async function ask(path: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(path, init).catch(() => undefined);
  if (!response) throw new Error("The studio command has ended, or cannot be reached.");
  if (response.status === 403) {
    throw new Error("The studio has been started again. Open the address that it printed, in this tab.");
  }
  if (response.status === 412) throw new ChangedElsewhere();
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function getStart(): Promise<Start> {
  const start: Omit<Start, "options"> & { options: JsonValue } = await (await ask("start")).json();
  return { ...start, options: fromJson(ReadOptionsSchema, start.options) };
}

export async function getExample(name: string): Promise<Problem> {
  return fromJsonString(ProblemSchema, await (await ask(`examples/${name}`)).text());
}

export async function getGiven(name: string, place: number): Promise<File> {
  return new File([await (await ask(`given/${place}`)).blob()], name);
}

export async function getWork(): Promise<Saved> {
  const response = await ask("work");
  return { text: await response.text(), revision: response.headers.get("etag") ?? "" };
}

/** Saves the text in place of that revision, and returns the new one. */
export async function putWork({ text, revision }: Saved): Promise<string> {
  const response = await ask("work", { method: "PUT", body: text, headers: { "if-match": revision } });
  return response.headers.get("etag") ?? "";
}
