// Keeps the server's verdict up with what is on show.

import type { Layout } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import { type ValidateLayoutResponse, View } from "@hallplan/validation";
import { computed, effect, signal } from "@preact/signals";
import { layoutOf, problemOf } from "../model/items";
import { remembered } from "../model/remembered";
import { validate } from "../server/clients";
import { type FieldFault, faultsIn, inWords, RETRY_MS } from "../server/failures";
import { scenario } from "./view";
import { preview, shown, work } from "./work";

interface Subject {
  name: string;
  problem: Problem;
  layout: Layout;
}

export interface Verdict extends Subject {
  answer?: ValidateLayoutResponse;
  /** Why the problem could not be checked at all. */
  faults: FieldFault[];
}

/** Between two calls in a drag, so that the server leaves the browser its share of a small machine. */
const PAUSE_MS = 35;
/** After this long, a second call may overtake the first. */
const PATIENCE_MS = 1000;
/** The figures are costly, so they wait until keys have stopped repeating. */
const FIGURES_MS = 120;

const narrowings = remembered(
  (problem: Problem) => new Map(problem.scenarios.map((one) => [one.id, { ...problem, scenarios: [one] }])),
);

/** With the scenario that is switched on as its only one. */
export function inScenario(problem: Problem): Problem {
  return narrowings(problem).get(scenario.value) ?? problem;
}

const name = computed(() => shown.value.name);
const problem = computed(() => inScenario(problemOf(shown.value)));
const layout = computed(() => layoutOf(shown.value));
const subject = computed<Subject>(() => ({ name: name.value, problem: problem.value, layout: layout.value }));
const latest = signal<Verdict | undefined>(undefined);

/** It may be a moment behind a drag, and is never of another variant. */
export const verdict = computed(() => (latest.value?.name === name.value ? latest.value : undefined));
export const isCurrent = computed(
  () => verdict.value?.problem === problem.value && verdict.value.layout === layout.value,
);
/** Routes and loads, which are shown only for the very layout that they belong to. */
export const figures = computed(() => (isCurrent.value ? verdict.value?.answer?.figures : undefined));
/** Why the server gives no verdict just now. */
export const trouble = signal("");

let asked: { subject?: Subject; view: View; at: number } = { view: View.FULL, at: 0 };
let started = 0;
let newestAnswered = 0;
let open = 0;
let timer = 0;

function askSoon(): void {
  clearTimeout(timer);
  const isNew = asked.subject !== subject.value;
  const lacksFigures = asked.view !== View.FULL && !preview.value && !latest.value?.faults.length;
  if (!work.value.variants.length || !(isNew || lacksFigures) || open > 1) return;
  let wait = isNew ? PAUSE_MS : FIGURES_MS;
  if (open) wait = PATIENCE_MS;
  if (trouble.value) wait = RETRY_MS;
  const left = asked.at + wait - performance.now();
  if (left > 0) timer = setTimeout(askSoon, left);
  else ask(subject.value, isNew ? View.OBJECTIVES : View.FULL);
}

async function ask(about: Subject, view: View): Promise<void> {
  const turn = ++started;
  asked = { subject: about, view, at: performance.now() };
  open++;
  let found: Verdict | undefined;
  let failure = "";
  try {
    found = { ...about, answer: await validate(about.problem, about.layout, view), faults: [] };
  } catch (error) {
    const faults = faultsIn(error);
    if (faults.length) found = { ...about, faults };
    else failure = inWords(error);
  }
  open--;
  if (turn > newestAnswered) {
    newestAnswered = turn;
    trouble.value = failure;
    if (found) latest.value = found;
    else asked.subject = undefined;
  }
  askSoon();
}

export function followTheWork(): void {
  effect(() => {
    // Reading them is what subscribes to them.
    void [subject.value, preview.value];
    queueMicrotask(askSoon);
  });
}
