// Shifting, turning and reshaping.

import { create } from "@bufbuild/protobuf";
import { RectangleSchema } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { withLayout, withProblem, withStands } from "./editing";
import {
  type Axis,
  across,
  axisOf,
  type Box,
  band,
  between,
  centreOf,
  edgesOf,
  gap,
  ORIGIN,
  type Point,
  plus,
  quarterTurns,
  shifted,
  sidesOf,
  sizeOf,
  tidy,
  type Way,
} from "./geometry";
import { type Item, standingsOf, waysOf } from "./items";

export interface Edge {
  axis: Axis;
  side: keyof Box;
}

const TOUCHING = 1e-6;
const LEAST_SIDE = 0.1;

function idsOf(items: Item[], kind: Item["kind"]): Set<string> {
  return new Set(items.filter((item) => item.kind === kind).map((item) => item.id));
}

/** Changes aisles in place, whether they are the problem's or the layout's. */
export function withWays(variant: Variant, change: (way: Way) => unknown): Variant {
  const given = withProblem(variant, (problem) => problem.aisles.forEach(change));
  return withLayout(given, (layout) => layout.aisles.forEach(change));
}

export function setEnd(way: Way, end: "start" | "end", { x, y }: Point): void {
  // An end at the origin is unset. The two kinds of aisle have ends of different types, and the other end has ours.
  const other = way[end === "start" ? "end" : "start"];
  if (way[end]?.x !== x || way[end]?.y !== y) way[end] = { ...(way[end] ?? other), x, y };
}

export function moved(variant: Variant, items: Item[], shift: Point): Variant {
  let result = withStands(variant, idsOf(items, "department"), ({ stand }) => plus(stand, shift));
  if (items.some((item) => item.kind === "aisle")) result = movedAisles(result, idsOf(items, "aisle"), shift);
  for (const { kind, id, box } of items) {
    if (kind === "keepOut") result = withKeepOut(result, id, shifted(box, shift));
    if (kind === "dock") {
      result = withProblem(result, ({ docks }) =>
        Object.assign(docks.find((dock) => dock.id === id) ?? {}, plus(box.low, shift)),
      );
    }
  }
  return result;
}

/** An aisle that ends on one that moves grows or shrinks with it, so that the two stay joined. */
function movedAisles(variant: Variant, ids: Set<string>, shift: Point): Variant {
  const moving = waysOf(variant).filter((way) => ids.has(way.id));
  return withWays(variant, (way) => {
    const axis = axisOf(way);
    const crossing = moving.filter((other) => axisOf(other) !== axis).map((other) => band(other, 0));
    const [start, end] = [way.start ?? ORIGIN, way.end ?? ORIGIN].map((point) => {
      if (ids.has(way.id)) return plus(point, shift);
      const spot = between(point, point);
      const isJoined = crossing.some((line) => Math.max(gap(line, spot, "x"), gap(line, spot, "y")) <= TOUCHING);
      return isJoined ? plus(point, { ...ORIGIN, [axis]: shift[axis] }) : undefined;
    });
    if (start) setEnd(way, "start", start);
    if (end) setEnd(way, "end", end);
  });
}

export function withKeepOut(variant: Variant, id: string, box: Box): Variant {
  return withProblem(variant, ({ keepOuts }) => {
    for (const keepOut of keepOuts.filter((item) => item.id === id))
      keepOut.area = create(RectangleSchema, edgesOf(box));
  });
}

/** Anticlockwise. An area has its sides exchanged, and one that may only be reversed takes a half turn. */
export function turnedBy(variant: Variant, items: Item[], quarters: number): Variant {
  return withStands(variant, idsOf(items, "department"), ({ department, stand }) => {
    if (department.area) {
      const { x, y } = sidesOf(department, stand);
      return quarters % 2 ? { length: y, depth: x } : {};
    }
    const turns = (quarterTurns(stand) + (department.reversible && !department.rotatable ? 2 : quarters)) % 4;
    return { rotated: turns % 2 === 1, reversed: turns >= 2 };
  });
}

/** One edge goes to that coordinate. A department keeps its area, so its other side gives way. */
export function reshaped(variant: Variant, item: Item, { axis, side }: Edge, to: number): Variant {
  const box = structuredClone(item.box);
  box[side][axis] =
    side === "high" ? Math.max(to, box.low[axis] + LEAST_SIDE) : Math.min(to, box.high[axis] - LEAST_SIDE);
  if (item.kind === "keepOut") return withKeepOut(variant, item.id, box);
  const size = sizeOf(box);
  size[across(axis)] = (standingsOf(variant).get(item.id)?.department.area ?? 0) / size[axis];
  const { x, y } = centreOf(box);
  return withStands(variant, [item.id], () => ({ x: tidy(x), y: tidy(y), length: size.x, depth: size.y }));
}

/** One end goes along the aisle's own axis. */
export function stretched(variant: Variant, id: string, end: "start" | "end", to: Point): Variant {
  return withWays(variant, (way) => {
    const axis = axisOf(way);
    if (way.id === id) setEnd(way, end, { ...(way[end] ?? ORIGIN), [axis]: to[axis] });
  });
}
