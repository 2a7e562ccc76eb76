// The things of a variant that can be picked up, and where each lies.

import { create } from "@bufbuild/protobuf";
import { type Layout, LayoutSchema } from "@hallplan/layout";
import { type Department, Metric, type Problem, ProblemSchema } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import {
  type Box,
  band,
  between,
  boxOf,
  footprint,
  ORIGIN,
  type Stand,
  sidesOf,
  type Way,
  withSpace,
} from "./geometry";
import { remembered } from "./remembered";

export type Kind = "department" | "aisle" | "keepOut" | "dock";
/** A keep-out may have a department's id, so a key holds the kind too. */
export type Key = `${Kind}:${string}`;

export interface Item {
  key: Key;
  kind: Kind;
  id: string;
  box: Box;
  /** With a department's working space. */
  room: Box;
}

export interface Standing {
  department: Department;
  stand: Stand;
  /** If not, it waits south of the hall. */
  isPlaced: boolean;
}

const NO_PROBLEM = create(ProblemSchema);
const NO_LAYOUT = create(LayoutSchema);
const WAITING_GAP = 1.5;

export function keyOf(kind: Kind, id: string): Key {
  return `${kind}:${id}`;
}

export function problemOf(variant: Variant): Problem {
  return variant.problem ?? NO_PROBLEM;
}

export function layoutOf(variant: Variant): Layout {
  return variant.layout ?? NO_LAYOUT;
}

export function hallOf(problem: Problem): Box {
  return between(ORIGIN, { x: problem.hall?.length ?? 1, y: problem.hall?.depth ?? 1 });
}

export function waysOf(variant: Variant): Way[] {
  return [...problemOf(variant).aisles, ...layoutOf(variant).aisles];
}

export function metricOf(variant: Variant): Metric {
  return problemOf(variant).handling?.metric || Metric.RECTILINEAR;
}

export function vehicleWidthOf(problem: Problem): number {
  return problem.handling?.vehicleWidth || (problem.aisleDesign?.width ?? 0) / 2;
}

export const departmentsById = remembered(
  (problem: Problem) => new Map(problem.departments.map((item) => [item.id, item])),
);

export function labelOf(problem: Problem, id: string): string {
  const name = departmentsById(problem).get(id)?.name;
  return name && name !== id ? `${name} (${id})` : id;
}

/** Where each department is drawn, by id. */
export const standingsOf = remembered((variant: Variant) => {
  const problem = problemOf(variant);
  const placements = new Map(layoutOf(variant).placements.map((placement) => [placement.id, placement]));
  const standings = new Map<string, Standing>();
  const waiting = { x: 0, y: -2 * WAITING_GAP, deepest: 0 };
  for (const department of problem.departments) {
    const stand = placements.get(department.id) ?? department.fixed;
    if (stand) {
      standings.set(department.id, { department, stand, isPlaced: true });
      continue;
    }
    const unturned = { ...ORIGIN, rotated: false, reversed: false };
    const size = sidesOf(department, unturned);
    if (waiting.x && waiting.x + size.x > hallOf(problem).high.x) {
      Object.assign(waiting, { x: 0, y: waiting.y - waiting.deepest - WAITING_GAP, deepest: 0 });
    }
    const centre = { x: waiting.x + size.x / 2, y: waiting.y - size.y / 2 };
    standings.set(department.id, { department, stand: { ...unturned, ...centre }, isPlaced: false });
    waiting.x += size.x + WAITING_GAP;
    waiting.deepest = Math.max(waiting.deepest, size.y);
  }
  return standings;
});

export const itemsOf = remembered((variant: Variant) => {
  const problem = problemOf(variant);
  const item = (kind: Kind, id: string, box: Box, room = box): Item => ({ key: keyOf(kind, id), kind, id, box, room });
  return [
    ...[...standingsOf(variant).values()].map(({ department, stand }) =>
      item("department", department.id, footprint(department, stand), withSpace(department, stand)),
    ),
    ...waysOf(variant).map((way) => item("aisle", way.id, band(way, way.width))),
    ...problem.keepOuts.map((keepOut) => item("keepOut", keepOut.id, boxOf(keepOut.area))),
    ...problem.docks.map((dock) => item("dock", dock.id, between(dock, dock))),
  ];
});

export function itemsAmong(variant: Variant, keys: ReadonlySet<Key>): Item[] {
  return keys.size ? itemsOf(variant).filter((item) => keys.has(item.key)) : [];
}

/** The first of stem-1, stem-2 and so on that nothing has. */
export function freeId(variant: Variant, stem: string): string {
  const taken = new Set([...itemsOf(variant), ...problemOf(variant).zones].map((item) => item.id));
  let number = 1;
  while (taken.has(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}
