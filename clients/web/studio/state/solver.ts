// Searches and repairs, and what they leave to be looked at.

import { create } from "@bufbuild/protobuf";
import type { DiagnoseProblemResponse } from "@hallplan/diagnosis";
import type { Layout } from "@hallplan/layout";
import type { Objective } from "@hallplan/objectives";
import {
  type NearestAttempt,
  type OptimizeResponse,
  OptimizeResponseSchema,
  type Progress,
  RecommendationSchema,
  type Solution,
} from "@hallplan/optimization";
import { Metric } from "@hallplan/problem";
import type { RepairGoal, RepairLayoutResponse } from "@hallplan/repair";
import type { Conflict } from "@hallplan/rules";
import type { Variant } from "@hallplan/studio";
import { Limit, Reason } from "@hallplan/termination";
import { batch, computed, signal } from "@preact/signals";
import { designing, keepingAisles } from "../model/design";
import { layoutOf, metricOf, problemOf } from "../model/items";
import { measuresAmong } from "../model/measures";
import { layouts } from "../server/clients";
import { inWords } from "../server/failures";
import { notice } from "./notices";
import { active, change, isLocked, mayChange, preview } from "./work";

export interface Search {
  objectives: Objective[];
  limits: { objective: Objective; value: number }[];
  seconds: number;
  /** Undefined: the aisles stay as they are. */
  aisleWidth?: number;
  alternatives?: number;
}

/** An answer that has not changed the work. */
export interface Outcome {
  /** It is shown only as long as this is the variant on show. */
  about: Variant;
  detail: string;
  conflicts: Conflict[];
  diagnosis?: DiagnoseProblemResponse;
  repair?: RepairLayoutResponse;
  /** The variant that the search was for, with the least broken layout. */
  attempt?: { variant: Variant; violationCount: number };
}

/** Each layout of a front is saved with the work. */
const FRONT_SIZE = 40;

export const running = signal<{ task: "search" | "repair"; stop: () => void } | undefined>(undefined);
export const progress = signal<Progress | undefined>(undefined);
export const liveFront = signal<OptimizeResponse | undefined>(undefined);
const lastOutcome = signal<Outcome | undefined>(undefined);
export const outcome = computed(() => (lastOutcome.value?.about === active.value ? lastOutcome.value : undefined));

export function dismissOutcome(): void {
  lastOutcome.value = undefined;
}

/** Locks the work while the task runs. Returns why it failed, if it did and was not stopped. */
async function whileLocked(task: "search" | "repair", run: (signal: AbortSignal) => Promise<void>): Promise<string> {
  const stopper = new AbortController();
  batch(() => {
    isLocked.value = true;
    running.value = { task, stop: () => stopper.abort() };
    lastOutcome.value = undefined;
    notice.value = "";
  });
  try {
    await run(stopper.signal);
    return "";
  } catch (error) {
    return stopper.signal.aborted ? "" : inWords(error);
  }
}

function unlock(): void {
  isLocked.value = false;
  running.value = undefined;
  progress.value = undefined;
  liveFront.value = undefined;
  preview.value = undefined;
}

/** Pinning a department that is not placed means nothing. */
function pinsOf(variant: Variant) {
  return layoutOf(variant).placements.filter(({ id }) => variant.pinnedIds.includes(id));
}

export async function optimise(search: Search): Promise<void> {
  if (!mayChange()) return;
  const variant = search.aisleWidth ? designing(active.value, search.aisleWidth) : keepingAisles(active.value);
  const { objectives, limits, alternatives } = search;
  const startingLayouts = layoutOf(variant).placements.length ? [layoutOf(variant)] : [];
  const options = {
    objectives,
    limits,
    alternatives,
    startingLayouts,
    pinned: pinsOf(variant),
    timeLimitSeconds: search.seconds,
    maxFrontSize: FRONT_SIZE,
  };
  let result: OptimizeResponse | undefined;
  const failure = await whileLocked("search", async (signal) => {
    for await (const { event } of layouts.streamOptimize({ problem: variant.problem, options }, { signal })) {
      if (event.case === "progress") progress.value = event.value;
      if (event.case === "result") result = event.value;
      if (event.case === "snapshot") {
        liveFront.value = create(OptimizeResponseSchema, {
          front: event.value.front,
          seed: event.value.seed,
          objectives,
        });
        preview.value = { ...variant, layout: event.value.front[0]?.layout };
      }
    }
  });
  const found = result ?? (liveFront.value && (await cutShort(liveFront.value, search)));
  batch(() => {
    unlock();
    if (found?.front.length) keep(variant, found);
    else if (found) explain(variant, found);
    if (failure) notice.value = found ? `${failure} The best found until then is kept.` : failure;
  });
}

/** The last snapshot as an answer. Without a server to choose from it, its first layout stands. */
async function cutShort(snapshot: OptimizeResponse, { objectives, limits }: Search): Promise<OptimizeResponse> {
  const movingLimited = measuresAmong(limits.map((limit) => limit.objective)).some((measure) => measure.isAboutMoving);
  const choice = await layouts
    .selectLayout(
      { candidates: candidatesOf(snapshot.front), defaults: { objectives, movingLimited } },
      { timeoutMs: 5000 },
    )
    .catch(() => undefined);
  const termination = {
    reason: Reason.FEASIBLE,
    limit: Limit.INTERRUPTED,
    detail: "The search has not run to its end.",
  };
  const recommendation = choice && create(RecommendationSchema, { id: choice.ranking[0]?.id, weights: choice.weights });
  return { ...snapshot, termination: create(OptimizeResponseSchema, { termination }).termination, recommendation };
}

export function candidatesOf(front: Solution[]) {
  return front.map(({ id, objectives }) => ({ id, objectives }));
}

function keep(variant: Variant, front: OptimizeResponse): void {
  const chosen = front.front.find((solution) => solution.id === front.recommendation?.id) ?? front.front[0];
  const isMeasuredAnew = metricOf(variant) !== metricOf(active.value);
  change("search", () => ({ ...variant, layout: chosen?.layout, front, frontOutdated: false }));
  if (isMeasuredAnew && metricOf(variant) === Metric.AISLES) {
    notice.value = "Distances now run along the aisles, so the cost does not compare with earlier ones.";
  }
}

function explain(variant: Variant, { termination, diagnosis, nearestAttempt }: OptimizeResponse): void {
  const attemptOf = ({ layout, violationCount }: NearestAttempt) => ({
    variant: { ...variant, layout },
    violationCount,
  });
  lastOutcome.value = {
    about: active.value,
    detail: termination?.detail ?? "",
    conflicts: diagnosis?.conflicts ?? [],
    diagnosis,
    attempt: nearestAttempt && attemptOf(nearestAttempt),
  };
}

export async function repair(goal: RepairGoal, seconds: number): Promise<void> {
  if (!mayChange()) return;
  const about = active.value;
  const lockedIds = pinsOf(about).map(({ id }) => id);
  const request = { problem: problemOf(about), layout: layoutOf(about), lockedIds, goal, timeLimitSeconds: seconds };
  const failure = await whileLocked("repair", async (signal) => {
    const answer = await layouts.repairLayout(request, { signal });
    lastOutcome.value = {
      about,
      detail: answer.termination?.detail ?? "",
      conflicts: answer.conflicts,
      repair: answer,
    };
  });
  batch(() => {
    unlock();
    notice.value = failure;
  });
}

export function adopt(label: string, layout: Layout | undefined): void {
  change(label, (variant) => (layout && layout !== variant.layout ? { ...variant, layout } : variant));
}
