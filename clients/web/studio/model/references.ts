// Removing or renaming a thing, together with all that names it.

import type { Layout } from "@hallplan/layout";
import type { Flow, Problem } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { removeWhere, withLayout, withProblem } from "./editing";
import { type Item, itemsOf } from "./items";

/** The problem's own, and then each scenario's. */
export function flowLists(problem: Problem): Flow[][] {
  return [problem.flows, ...problem.scenarios.map((scenario) => scenario.flows)];
}

/** Departments and docks share one set of ids, and aisles and keep-outs another. */
function isPlace({ kind }: Item): boolean {
  return kind === "department" || kind === "dock";
}

export function removed(variant: Variant, items: Item[]): Variant {
  const places = new Set(items.filter(isPlace).map((item) => item.id));
  const areas = new Set(items.filter((item) => !isPlace(item)).map((item) => item.id));
  const smaller = withProblem(variant, (problem) => {
    for (const list of [problem.departments, problem.docks, problem.currentLayout?.placements ?? []]) {
      removeWhere<{ id: string }>(list, ({ id }) => places.has(id));
    }
    for (const list of [problem.aisles, problem.keepOuts]) removeWhere<{ id: string }>(list, ({ id }) => areas.has(id));
    for (const list of flowLists(problem))
      removeWhere(list, (flow) => places.has(flow.source) || places.has(flow.target));
    for (const list of [problem.relationships, problem.clearance?.pairs ?? []]) {
      removeWhere<{ a: string; b: string }>(list, ({ a, b }) => places.has(a) || places.has(b));
    }
    for (const scenario of problem.scenarios) removeWhere(scenario.absent, (id) => places.has(id));
    for (const proximity of problem.proximities) {
      removeWhere(proximity.departments, (id) => places.has(id));
      removeWhere(proximity.targets, (id) => places.has(id) || areas.has(id));
    }
    removeWhere(problem.proximities, ({ departments, targets }) => !departments.length || !targets.length);
  });
  const result = withLayout(smaller, (layout) => {
    removeWhere(layout.placements, ({ id }) => places.has(id));
    removeWhere(layout.aisles, ({ id }) => areas.has(id));
  });
  return { ...result, pinnedIds: variant.pinnedIds.filter((id) => !places.has(id)) };
}

export function isFree(variant: Variant, id: string): boolean {
  return id !== "" && !itemsOf(variant).some((item) => item.id === id);
}

export function renamed(variant: Variant, item: Item, id: string): Variant {
  const renaming = (old: string) => (old === item.id ? id : old);

  function renameIn<Field extends string>(list: Record<Field, string>[], ...fields: Field[]): void {
    for (const entry of list) {
      for (const field of fields) entry[field] = renaming(entry[field]);
    }
  }

  function renameInLayout(layout: Layout | undefined): void {
    renameIn((isPlace(item) ? layout?.placements : layout?.aisles) ?? [], "id");
  }

  const result = withProblem(variant, (problem) => {
    renameInLayout(problem.currentLayout);
    for (const proximity of problem.proximities) proximity.targets = proximity.targets.map(renaming);
    if (!isPlace(item)) {
      renameIn([...problem.aisles, ...problem.keepOuts], "id");
      return;
    }
    renameIn([...problem.departments, ...problem.docks], "id");
    renameIn(flowLists(problem).flat(), "source", "target");
    renameIn([...problem.relationships, ...(problem.clearance?.pairs ?? [])], "a", "b");
    for (const scenario of problem.scenarios) scenario.absent = scenario.absent.map(renaming);
    for (const proximity of problem.proximities) proximity.departments = proximity.departments.map(renaming);
  });
  return {
    ...withLayout(result, renameInLayout),
    pinnedIds: isPlace(item) ? variant.pinnedIds.map(renaming) : variant.pinnedIds,
  };
}
