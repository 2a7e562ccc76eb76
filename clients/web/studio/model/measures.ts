// How the objectives are named and shown. The server gives every value.

import { Objective, type Objectives } from "@hallplan/objectives";
import type { Problem } from "@hallplan/problem";
import { flowLists } from "./references";

export interface Measure {
  objective: Objective;
  /** Its field in `Objectives`, which is also its name as a criterion. */
  field: Exclude<keyof Objectives, `$${string}`>;
  label: string;
  isMoreBetter?: boolean;
  isAboutMoving?: boolean;
  unit: (problem: Problem) => string;
  /** Whether it says anything about that problem. */
  applies: (problem: Problem) => boolean;
}

const costUnit = ({ currency, period }: Problem) => (period ? `${currency} per ${period}`.trim() : currency);
const hasCurrent = (problem: Problem) => Boolean(problem.currentLayout);

export const MEASURES: Measure[] = [
  {
    objective: Objective.HANDLING_COST,
    field: "handlingCost",
    label: "Handling cost",
    unit: costUnit,
    applies: (problem) => flowLists(problem).some((flows) => flows.length),
  },
  {
    objective: Objective.WORST_HANDLING_COST,
    field: "worstHandlingCost",
    label: "Worst cost",
    unit: costUnit,
    applies: (problem) => problem.scenarios.length > 0,
  },
  {
    objective: Objective.CLOSENESS,
    field: "closeness",
    label: "Closeness",
    isMoreBetter: true,
    unit: () => "points",
    applies: (problem) => problem.relationships.length > 0,
  },
  {
    objective: Objective.ENVELOPE_AREA,
    field: "envelopeArea",
    label: "Envelope area",
    unit: () => "m²",
    applies: () => true,
  },
  {
    objective: Objective.MOVES,
    field: "moves",
    label: "Moves",
    isAboutMoving: true,
    unit: () => "",
    applies: hasCurrent,
  },
  {
    objective: Objective.RELOCATION_COST,
    field: "relocationCost",
    label: "Relocation cost",
    isAboutMoving: true,
    unit: (problem) => problem.currency,
    applies: hasCurrent,
  },
];

export function measuresFor(problem: Problem): Measure[] {
  return MEASURES.filter((measure) => measure.applies(problem));
}

export function measuresAmong(objectives: Objective[]): Measure[] {
  return MEASURES.filter((measure) => objectives.includes(measure.objective));
}
