// The server's verdicts on layouts that are not on show: the baseline, and the variants that are compared.

import type { Layout } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import { type ValidateLayoutResponse, View } from "@hallplan/validation";
import { computed, signal } from "@preact/signals";
import { layoutOf, problemOf } from "../model/items";
import { remembered } from "../model/remembered";
import { validate } from "../server/clients";
import { faultsIn, RETRY_MS } from "../server/failures";
import { inScenario } from "./verdict";
import { active, work } from "./work";

const scores = remembered((problem: Problem) =>
  remembered((layout: Layout) => {
    const score = signal<ValidateLayoutResponse | "malformed" | undefined>(undefined);

    async function ask(): Promise<void> {
      try {
        score.value = await validate(problem, layout, problem.handling?.vehicleSpeed ? View.FULL : View.OBJECTIVES);
      } catch (error) {
        // The verdict on what is shown says that the server is in trouble.
        if (faultsIn(error).length) score.value = "malformed";
        else setTimeout(ask, RETRY_MS);
      }
    }

    ask();
    return score;
  }),
);

/** Undefined until the server has answered. */
export function scoreOf(problem: Problem, layout: Layout): ValidateLayoutResponse | "malformed" | undefined {
  return scores(problem)(layout).value;
}

/** What is compared with where no variant is chosen: the current layout, or else the solver's choice. */
export const ownBaseline = computed(() => {
  const { front } = active.value;
  const current = problemOf(active.value).currentLayout;
  if (current) return { name: "the current layout", layout: current };
  const recommended = front?.front.find((solution) => solution.id === front.recommendation?.id)?.layout;
  return recommended && { name: "the solver's choice", layout: recommended };
});

/** A variant is not compared with itself. */
export const chosenBaseline = computed(() =>
  work.value.variants.find((variant) => variant.name === work.value.baseline && variant !== active.value),
);

export const baseline = computed(() => {
  const chosen = chosenBaseline.value;
  if (chosen) return scoreOf(inScenario(problemOf(chosen)), layoutOf(chosen));
  return ownBaseline.value && scoreOf(inScenario(problemOf(active.value)), ownBaseline.value.layout);
});
