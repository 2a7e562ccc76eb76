// A layout of an earlier search, taken into a variant that may have been edited since.

import type { Layout, Placement } from "@hallplan/layout";
import type { Variant } from "@hallplan/studio";
import { departmentsById, layoutOf, problemOf } from "./items";

/** Departments that were added since stay where they are. Those that were removed or fixed are left out. */
export function fitted(variant: Variant, layout: Layout): Layout {
  if (!variant.frontOutdated) return layout;
  const problem = problemOf(variant);
  const placed = new Set(layout.placements.map(({ id }) => id));
  const added = layoutOf(variant).placements.filter(({ id }) => !placed.has(id));
  const kept = layout.placements.filter(({ id }) => {
    const department = departmentsById(problem).get(id);
    return department && !department.fixed;
  });
  const aisles = layout.aisles.filter(({ id }) => !problem.aisles.some((given) => given.id === id));
  return { ...layout, placements: [...kept, ...added], aisles };
}

function isSameStand(a: Placement, b: Placement): boolean {
  return Math.hypot(a.x - b.x, a.y - b.y) < 1e-6 && a.rotated === b.rotated && a.reversed === b.reversed;
}

export function pinsMovedBy(variant: Variant, layout: Layout): string[] {
  const places = new Map(layout.placements.map((placement) => [placement.id, placement]));
  const moved = layoutOf(variant).placements.filter((now) => {
    const next = places.get(now.id);
    return variant.pinnedIds.includes(now.id) && next && !isSameStand(now, next);
  });
  return moved.map(({ id }) => id);
}
