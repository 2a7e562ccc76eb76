// Points and boxes in the hall's metres, with y to the north.

import type { Aisle, Department, Rectangle } from "@hallplan/problem";

export type Axis = "x" | "y";
export const AXES: Axis[] = ["x", "y"];

export interface Point {
  x: number;
  y: number;
}

export interface Box {
  low: Point;
  high: Point;
}

/** How a department stands. A placement and a fixed position both fit. */
export interface Stand extends Point {
  rotated: boolean;
  reversed: boolean;
  length?: number;
  depth?: number;
}

/** A problem's aisle and a layout's both fit. */
export type Way = Pick<Aisle, "id" | "width" | "oneWay"> & { start?: Point; end?: Point };

export const ORIGIN: Point = { x: 0, y: 0 };

export function across(axis: Axis): Axis {
  return axis === "x" ? "y" : "x";
}

/** Without the traces that sums of decimal fractions leave. */
export function tidy(metres: number): number {
  return Math.round(metres * 1e9) / 1e9;
}

export function plus(point: Point, shift: Point): Point {
  return { x: tidy(point.x + shift.x), y: tidy(point.y + shift.y) };
}

export function partWay(from: Point, to: Point, share: number): Point {
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}

export function minus(point: Point, other: Point): Point {
  return { x: point.x - other.x, y: point.y - other.y };
}

export function between(a: Point, b: Point): Box {
  return {
    low: { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y) },
    high: { x: Math.max(a.x, b.x), y: Math.max(a.y, b.y) },
  };
}

export function around(boxes: Box[]): Box {
  const end = (pick: (...values: number[]) => number, side: keyof Box) => ({
    x: pick(...boxes.map((box) => box[side].x)),
    y: pick(...boxes.map((box) => box[side].y)),
  });
  return { low: end(Math.min, "low"), high: end(Math.max, "high") };
}

export function centred(centre: Point, size: Point): Box {
  const half = { x: size.x / 2, y: size.y / 2 };
  return { low: minus(centre, half), high: { x: centre.x + half.x, y: centre.y + half.y } };
}

export function centreOf({ low, high }: Box): Point {
  return { x: (low.x + high.x) / 2, y: (low.y + high.y) / 2 };
}

export function sizeOf({ low, high }: Box): Point {
  return minus(high, low);
}

export function shifted({ low, high }: Box, shift: Point): Box {
  return { low: plus(low, shift), high: plus(high, shift) };
}

/** Negative where the two are level along that axis. */
export function gap(a: Box, b: Box, axis: Axis): number {
  return Math.max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]);
}

export function holds(outer: Box, inner: Box): boolean {
  return AXES.every((axis) => outer.low[axis] <= inner.low[axis] && inner.high[axis] <= outer.high[axis]);
}

export function boxOf(area: Rectangle | undefined): Box {
  return area ? between({ x: area.minX, y: area.minY }, { x: area.maxX, y: area.maxY }) : between(ORIGIN, ORIGIN);
}

export function edgesOf({ low, high }: Box): Pick<Rectangle, "minX" | "minY" | "maxX" | "maxY"> {
  return { minX: tidy(low.x), minY: tidy(low.y), maxX: tidy(high.x), maxY: tidy(high.y) };
}

export function quarterTurns(stand: Stand): number {
  return Number(stand.rotated) + 2 * Number(stand.reversed);
}

/** An offset from a department's centre, as it stands. */
export function turned({ x, y }: Point, stand: Stand): Point {
  const offset = stand.rotated ? { x: -y, y: x } : { x, y };
  return stand.reversed ? minus(ORIGIN, offset) : offset;
}

export function sidesOf(department: Department, stand: Stand): Point {
  if (department.area) {
    const square = Math.sqrt(Math.abs(department.area));
    return { x: stand.length || square, y: stand.depth || square };
  }
  return stand.rotated ? { x: department.depth, y: department.length } : { x: department.length, y: department.depth };
}

export function footprint(department: Department, stand: Stand): Box {
  return centred(stand, sidesOf(department, stand));
}

export function withSpace(department: Department, stand: Stand): Box {
  const { low, high } = footprint(department, stand);
  if (!department.space) return { low, high };
  const { left, front, right, back } = department.space;
  const room = between(turned({ x: -left, y: -front }, stand), turned({ x: right, y: back }, stand));
  return { low: plus(low, room.low), high: plus(high, room.high) };
}

export function axisOf({ start = ORIGIN, end = ORIGIN }: Pick<Way, "start" | "end">): Axis {
  return Math.abs(end.y - start.y) > Math.abs(end.x - start.x) ? "y" : "x";
}

/** The floor along a line: that wide, and no longer than the line. */
export function band(line: Pick<Way, "start" | "end">, width: number): Box {
  const box = between(line.start ?? ORIGIN, line.end ?? ORIGIN);
  const side = across(axisOf(line));
  box.low[side] -= width / 2;
  box.high[side] += width / 2;
  return box;
}
