// From an example or from files to a plan on the screen.

import type { Problem } from "@hallplan/problem";
import { batch, signal } from "@preact/signals";
import { messageOf } from "../server/failures";
import { getExample, getGiven, type Start } from "../server/host";
import { notice } from "./notices";
import { addFiles, forgetFiles, options, read } from "./reading";
import { forgetWishes, searchFor } from "./search";
import { adopt, optimise } from "./solver";
import { openProblem } from "./variants";
import { screen, select, tab } from "./view";
import { mayChange } from "./work";

export const start = signal<Start | undefined>(undefined);

function open(problem: Problem): void {
  batch(() => {
    openProblem(problem);
    forgetWishes();
    select();
    screen.value = "plan";
  });
  // With nothing placed there is nothing to hold yet, so the solver makes a beginning.
  if (problem.departments.length && !problem.currentLayout?.placements.length) {
    tab.value = "Solve";
    optimise(searchFor(problem));
  }
}

async function orTell(action: () => Promise<void>): Promise<void> {
  try {
    await action();
  } catch (error) {
    notice.value = messageOf(error);
  }
}

export function openExample(name: string): Promise<void> {
  return orTell(async () => {
    const problem = await getExample(name);
    if (mayChange()) open(problem);
  });
}

export function openRead(): void {
  const { problem, layout } = read.value ?? {};
  if (!mayChange()) return;
  if (problem) open(problem);
  if (layout) adopt("read", layout);
  screen.value = "plan";
  forgetFiles();
}

/** The files that the command was given. Where nothing had to be guessed, there is nothing to look over. */
export function readGiven({ given, options: flags }: Start): Promise<void> {
  return orTell(async () => {
    options.value = flags;
    await addFiles(await Promise.all(given.map(getGiven)));
    const { problem, report } = read.value ?? {};
    if (problem && report && !(report.tables.length || report.layers.length || report.warnings.length)) openRead();
  });
}
