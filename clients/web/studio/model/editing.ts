// The three ways in which a variant is changed. Each returns a new one, which shares all that stays the same.

import { create } from "@bufbuild/protobuf";
import { type Layout, type Placement, PlacementSchema } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { produce, setAutoFreeze } from "immer";
import type { Stand } from "./geometry";
import { layoutOf, problemOf, type Standing, standingsOf } from "./items";

export type Edit = (variant: Variant) => Variant;

// Freezing a large problem takes longer than a frame.
setAutoFreeze(false);

export function withProblem(variant: Variant, change: (problem: Problem) => unknown): Variant {
  const problem = produce(problemOf(variant), (draft) => void change(draft));
  return problem === variant.problem ? variant : { ...variant, problem, frontOutdated: Boolean(variant.front) };
}

export function withLayout(variant: Variant, change: (layout: Layout) => unknown): Variant {
  const layout = produce(layoutOf(variant), (draft) => void change(draft));
  return layout === variant.layout ? variant : { ...variant, layout };
}

/** Changes how some departments stand, and so places any that were waiting. Fixed ones stay. */
export function withStands(
  variant: Variant,
  ids: Iterable<string>,
  change: (standing: Standing) => Partial<Stand>,
): Variant {
  const changed = new Map<string, Placement>();
  for (const id of ids) {
    const standing = standingsOf(variant).get(id);
    if (standing && !standing.department.fixed) {
      const { x, y, rotated, reversed, length, depth } = { ...standing.stand, ...change(standing) };
      // A size that is stated for a rigid department would go stale.
      const side = Math.sqrt(standing.department.area);
      const size = side ? { length: length || side, depth: depth || side } : {};
      changed.set(id, create(PlacementSchema, { id, x, y, rotated, reversed, ...size }));
    }
  }
  if (!changed.size) return variant;
  const layout = layoutOf(variant);
  const placed = new Set(layout.placements.map((placement) => placement.id));
  const placements = layout.placements.map((placement) => changed.get(placement.id) ?? placement);
  placements.push(...[...changed.values()].filter((placement) => !placed.has(placement.id)));
  return { ...variant, layout: { ...layout, placements } };
}

/** Takes items out of a list that is being edited, and leaves it untouched if there are none. */
export function removeWhere<Item>(items: Item[], isUnwanted: (item: Item) => boolean): void {
  if (items.some(isUnwanted)) items.splice(0, items.length, ...items.filter((item) => !isUnwanted(item)));
}
