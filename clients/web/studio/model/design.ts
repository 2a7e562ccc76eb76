// A variant whose aisles a search is to design, or to leave as they are.

import { create } from "@bufbuild/protobuf";
import { DesignedAisleSchema } from "@hallplan/layout";
import { AisleDesignSchema, AisleSchema, Arrangement, HandlingSchema, Metric } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { withLayout, withProblem } from "./editing";
import { ORIGIN, type Way } from "./geometry";
import { layoutOf, problemOf, vehicleWidthOf } from "./items";

function plain({ id, start = ORIGIN, end = ORIGIN, width, oneWay }: Way) {
  return { id, start: { x: start.x, y: start.y }, end: { x: end.x, y: end.y }, width, oneWay };
}

/** As --design-aisles does. Aisles that the problem gives stay. */
export function designing(variant: Variant, width: number): Variant {
  return withProblem(variant, (problem) => {
    if (!problem.aisleDesign) {
      problem.handling ??= create(HandlingSchema);
      problem.handling.metric = Metric.AISLES;
      problem.arrangement = Arrangement.FREE;
      problem.maxRows = 0;
      problem.aisleDesign = create(AisleDesignSchema);
    }
    problem.aisleDesign.width = width;
  });
}

/** The layout's own aisles become the problem's, which no search moves. */
export function keepingAisles(variant: Variant): Variant {
  if (!problemOf(variant).aisleDesign) return variant;
  const given = withProblem(variant, (problem) => {
    problem.handling ??= create(HandlingSchema);
    problem.aisles.push(...layoutOf(variant).aisles.map((aisle) => create(AisleSchema, plain(aisle))));
    problem.handling.vehicleWidth = problem.aisles.length ? vehicleWidthOf(problem) : 0;
    if (!problem.aisles.length) problem.handling.metric = Metric.RECTILINEAR;
    problem.aisleDesign = undefined;
    problem.currentLayout?.aisles.splice(0);
  });
  return withLayout(given, (layout) => layout.aisles.splice(0));
}

/** One of the problem's aisles becomes the layout's own, which a search may move. */
export function releasing(variant: Variant, way: Way): Variant {
  const without = withProblem(variant, (problem) => {
    problem.aisles = problem.aisles.filter(({ id }) => id !== way.id);
  });
  return withLayout(without, (layout) => layout.aisles.push(create(DesignedAisleSchema, plain(way))));
}

/** The other way round. */
export function keeping(variant: Variant, way: Way): Variant {
  const given = withProblem(variant, (problem) => {
    problem.aisles.push(create(AisleSchema, plain(way)));
    if (problem.currentLayout)
      problem.currentLayout.aisles = problem.currentLayout.aisles.filter(({ id }) => id !== way.id);
  });
  return withLayout(given, (layout) => {
    layout.aisles = layout.aisles.filter(({ id }) => id !== way.id);
  });
}
