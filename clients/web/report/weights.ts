// The sliders, and the order of the front that they give.

import { all, at, data, one } from "./page";

export const sliders = all<HTMLInputElement>("#weights input");
/** The ranking's rows, in the order of the front. */
export const rows = all<HTMLTableRowElement>("#ranking tbody tr").sort(
  (a, b) => Number(a.dataset.layout) - Number(b.dataset.layout),
);

let weights = data.weights;
// The other weights keep their proportions, even after one has been at 100%.
let proportions = weights;

export function areWeightsAsGiven(): boolean {
  return weights === data.weights;
}

export function resetWeights(): void {
  weights = data.weights;
  proportions = weights;
}

export function setWeight(moved: number, weight: number): void {
  const others = (values: number[]) => values.map((value, place) => (place === moved ? 0 : value));
  proportions =
    [weights, proportions].map(others).find((values) => values.some(Boolean)) ?? others(weights.map(() => 1));
  const total = proportions.reduce((sum, value) => sum + value);
  weights = proportions.map((value, place) => (place === moved ? weight : ((1 - weight) * value) / total));
}

/** Sorts the table, sets the sliders, and returns the layouts' places from the best to the worst. */
export function rank(): number[] {
  const scores = data.layouts.map(({ priorities }) =>
    priorities.reduce((sum, priority, place) => sum + at(weights, place) * priority, 0),
  );
  // As in SelectLayout: scores that differ only by rounding keep the order of the front.
  const keys = scores.map((score) => Math.floor(score / 1e-12 + 0.5));
  const order = [...keys.keys()].sort((a, b) => at(keys, b) - at(keys, a));
  for (const [place, layout] of order.entries()) {
    const { cells } = at(rows, layout);
    at(cells, 0).textContent = String(place + 1);
    at(cells, 2).textContent = at(scores, layout).toFixed(5);
  }
  one("#ranking tbody").append(...order.map((layout) => at(rows, layout)));
  for (const [place, slider] of sliders.entries()) {
    const percent = 100 * at(weights, place);
    slider.valueAsNumber = percent;
    slider.setAttribute("aria-valuetext", `${percent.toFixed(1)}%`);
    at(all("#weights .share"), place).textContent = `${percent.toFixed(1)}%`;
  }
  return order;
}
