// Where a drag comes to rest. These are aids to the hand; only the server says what is allowed.

import type { Variant } from "@hallplan/studio";
import {
  AXES,
  type Axis,
  across,
  around,
  axisOf,
  type Box,
  centreOf,
  gap,
  ORIGIN,
  type Point,
  shifted,
  sizeOf,
  tidy,
} from "../model/geometry";
import { departmentsById, hallOf, type Item, itemsOf, problemOf, waysOf } from "../model/items";

export interface Aids {
  /** In metres: how near a line must be to catch, and the grid's step. 0 turns either off. */
  reach: number;
  grid: number;
}

export interface Snapped extends Point {
  /** The lines that caught it. */
  guides: Partial<Point>;
}

/** The shift that lays something on a line. */
interface Catch {
  shift: number;
  line?: number;
}

/** Neighbours further off than this many of its own sizes do not catch. */
const NEAR_SIZES = 2;

function settled(wanted: Point, aids: Aids, origin: Point, catches: (axis: Axis) => Catch[]): Snapped {
  const result: Snapped = { x: wanted.x, y: wanted.y, guides: {} };
  for (const axis of AXES) {
    const away = (item: Catch) => Math.abs(item.shift - wanted[axis]);
    const [nearest] = catches(axis)
      .filter((item) => away(item) < aids.reach)
      .sort((a, b) => away(a) - away(b));
    const step = aids.grid || 0.001;
    result[axis] = tidy(nearest?.shift ?? Math.round((origin[axis] + wanted[axis]) / step) * step - origin[axis]);
    result.guides[axis] = nearest?.line;
  }
  return result;
}

function wallsOf(variant: Variant, axis: Axis): number[] {
  const problem = problemOf(variant);
  return [0, hallOf(problem).high[axis], ...(problem.hall?.outline ?? []).map((corner) => corner[axis])];
}

/** The lines that an aisle or its end is laid on: other centre lines, and the docks. */
function roadLines(variant: Variant, axis: Axis, without: Item[]): number[] {
  const others = waysOf(variant).filter((way) => axisOf(way) !== axis && !without.some((item) => item.id === way.id));
  return [...others.map((way) => way.start ?? ORIGIN), ...problemOf(variant).docks].map((point) => point[axis]);
}

/** For the end of an aisle, or for a corner or an edge of a box. */
export function snappedPoint(
  variant: Variant,
  point: Point,
  aids: Aids,
  isOfAisle: boolean,
  without: Item[] = [],
): Snapped {
  const edges = (axis: Axis) =>
    itemsOf(variant)
      .filter(
        (item) => !without.includes(item) && gap(item.box, { low: point, high: point }, across(axis)) < 15 * aids.reach,
      )
      .flatMap(({ box }) => [box.low[axis], box.high[axis]]);
  return settled(point, aids, ORIGIN, (axis) => {
    const lines = [...wallsOf(variant, axis), ...(isOfAisle ? roadLines(variant, axis, without) : edges(axis))];
    return lines.map((line) => ({ shift: line, line }));
  });
}

/** The shift of some items that is nearest to the one wanted. `variant` is as it was before the drag. */
export function snappedShift(variant: Variant, items: Item[], wanted: Point, aids: Aids): Snapped {
  const box = around(items.map((item) => item.box));
  // Staying level with where it was keeps a department in its row.
  const staying: Catch = { shift: 0 };
  if (items.every(({ kind }) => kind === "aisle" || kind === "dock")) {
    const centre = centreOf(box);
    const lines = (axis: Axis) => [...roadLines(variant, axis, items), ...wallsOf(variant, axis)];
    return settled(wanted, aids, centre, (axis) => [
      staying,
      ...lines(axis).map((line) => ({ shift: line - centre[axis], line })),
    ]);
  }
  const room = around(items.map((item) => item.room));
  const moving = new Set(items);
  const there = shifted(box, wanted);
  const size = sizeOf(box);
  const range = NEAR_SIZES * Math.max(size.x, size.y);
  const near = itemsOf(variant).filter(
    (item) => !moving.has(item) && AXES.every((axis) => gap(item.box, there, axis) < range),
  );
  return settled(wanted, aids, box.low, (axis) => [
    staying,
    ...wallCatches(variant, box, room, axis),
    ...near.flatMap((other) => {
      const isLevel = gap(other.box, there, across(axis)) < 0;
      return isLevel
        ? besideCatches(box, room, other, clearance(variant, items, other, axis), axis)
        : lineUpCatches(box, other, axis);
    }),
  ]);
}

function wallCatches(variant: Variant, box: Box, room: Box, axis: Axis): Catch[] {
  const margin = problemOf(variant).hall?.margin?.[axis] ?? 0;
  return wallsOf(variant, axis).flatMap((line) => [
    { shift: line - Math.min(box.low[axis] - margin, room.low[axis]), line },
    { shift: line - Math.max(box.high[axis] + margin, room.high[axis]), line },
  ]);
}

function clearance(variant: Variant, items: Item[], other: Item, axis: Axis): number {
  if (other.kind !== "department") return 0;
  const problem = problemOf(variant);
  const own = [other, ...items].map(({ id }) => departmentsById(problem).get(id)?.clearance ?? 0);
  return Math.max(problem.clearance?.[axis] ?? 0, ...own);
}

/** As near as the clearance and the two working spaces let it come, on either side. */
function besideCatches(box: Box, room: Box, other: Item, least: number, axis: Axis): Catch[] {
  const before = Math.max(least, room.high[axis] - box.high[axis], other.box.low[axis] - other.room.low[axis]);
  const after = Math.max(least, box.low[axis] - room.low[axis], other.room.high[axis] - other.box.high[axis]);
  return [
    { shift: other.box.low[axis] - before - box.high[axis], line: other.box.low[axis] },
    { shift: other.box.high[axis] + after - box.low[axis], line: other.box.high[axis] },
  ];
}

function lineUpCatches(box: Box, other: Item, axis: Axis): Catch[] {
  if (other.kind !== "department") return [];
  const pairs: [Point, Point][] = [
    [centreOf(box), centreOf(other.box)],
    [box.low, other.box.low],
    [box.high, other.box.high],
  ];
  return pairs.map(([ours, theirs]) => ({ shift: theirs[axis] - ours[axis], line: theirs[axis] }));
}
