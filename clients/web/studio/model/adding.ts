// New departments, docks, aisles and keep-outs.

import { create } from "@bufbuild/protobuf";
import { AisleSchema, DepartmentSchema, DockSchema, KeepOutSchema } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { withProblem, withStands } from "./editing";
import { across, axisOf, between, edgesOf, type Point } from "./geometry";
import { type Kind, problemOf, waysOf } from "./items";

/** Of an aisle, in metres. */
export const USUAL_WIDTH = 3;

export const STEMS: Record<Kind, string> = { department: "new", aisle: "aisle", keepOut: "keep-out", dock: "dock" };

/** A department or a dock lies at `start`. An aisle runs toward `end` along the nearer axis. */
export function added(variant: Variant, kind: Kind, id: string, start: Point, end: Point): Variant {
  switch (kind) {
    case "department": {
      const department = create(DepartmentSchema, { id, length: 4, depth: 3, rotatable: true });
      const larger = withProblem(variant, (problem) => problem.departments.push(department));
      return withStands(larger, [id], () => start);
    }
    case "dock":
      return withProblem(variant, (problem) => problem.docks.push(create(DockSchema, { id, ...start })));
    case "keepOut": {
      const keepOut = create(KeepOutSchema, { id, area: edgesOf(between(start, end)) });
      return withProblem(variant, (problem) => problem.keepOuts.push(keepOut));
    }
    case "aisle":
      return withAisle(variant, id, start, end);
  }
}

/** It is the problem's, so that no search takes it away. */
function withAisle(variant: Variant, id: string, start: Point, toward: Point): Variant {
  const side = across(axisOf({ start, end: toward }));
  const width = problemOf(variant).aisleDesign?.width ?? waysOf(variant).at(-1)?.width ?? USUAL_WIDTH;
  const aisle = create(AisleSchema, { id, start, end: { ...toward, [side]: start[side] }, width });
  return withProblem(variant, (problem) => problem.aisles.push(aisle));
}
