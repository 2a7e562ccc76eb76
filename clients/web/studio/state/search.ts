// What the next search is asked for.

import { Objective } from "@hallplan/objectives";
import type { Problem } from "@hallplan/problem";
import { RepairGoal } from "@hallplan/repair";
import { signal } from "@preact/signals";
import { USUAL_WIDTH } from "../model/adding";
import { measuresFor } from "../model/measures";
import type { Search } from "./solver";

/** What the user has said. The rest follows from the problem. */
interface Wishes {
  optimised: Partial<Record<Objective, boolean>>;
  limits: Partial<Record<Objective, number>>;
  seconds: number;
  designsAisles?: boolean;
  aisleWidth?: number;
  alternatives?: number;
  goal: RepairGoal;
}

const NO_WISHES: Wishes = { optimised: {}, limits: {}, seconds: 10, goal: RepairGoal.LEAST_DISPLACEMENT };
/** The tab keeps them over a reload. */
const STORED = "hallplan-search";

export const wishes = signal<Wishes>({ ...NO_WISHES, ...JSON.parse(sessionStorage.getItem(STORED) ?? "{}") });

export function wish(changes: Partial<Wishes>): void {
  wishes.value = { ...wishes.value, ...changes };
  sessionStorage.setItem(STORED, JSON.stringify(wishes.value));
}

/** Those that were about another problem. */
export function forgetWishes(): void {
  wish({ optimised: {}, limits: {}, designsAisles: undefined, aisleWidth: undefined });
}

/** In a hall with aisles the envelope says little, unless nothing else does. */
function isUsual(objective: Objective, problem: Problem, hasAisles: boolean): boolean {
  if (objective !== Objective.ENVELOPE_AREA)
    return objective === Objective.HANDLING_COST || objective === Objective.CLOSENESS;
  return !hasAisles || measuresFor(problem)[0]?.objective === objective;
}

export function searchFor(problem: Problem): Search {
  const { optimised, limits, seconds, alternatives, designsAisles = Boolean(problem.aisleDesign) } = wishes.value;
  const objectives = measuresFor(problem).map((measure) => measure.objective);
  const hasAisles = designsAisles || problem.aisles.length > 0 || Boolean(problem.aisleDesign);
  return {
    objectives: objectives.filter((objective) => optimised[objective] ?? isUsual(objective, problem, hasAisles)),
    limits: objectives.flatMap((objective) =>
      limits[objective] === undefined ? [] : [{ objective, value: limits[objective] }],
    ),
    seconds,
    alternatives,
    aisleWidth: designsAisles ? wishes.value.aisleWidth || problem.aisleDesign?.width || USUAL_WIDTH : undefined,
  };
}
