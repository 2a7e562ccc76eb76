// What sets one variant apart from another.

import { type DescMessage, equals, type MessageShape } from "@bufbuild/protobuf";
import { DepartmentSchema, ProblemSchema } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { AXES, type Box, quarterTurns } from "./geometry";
import {
  departmentsById,
  type Item,
  itemsOf,
  type Kind,
  labelOf,
  metricOf,
  problemOf,
  standingsOf,
  waysOf,
} from "./items";
import { counted, listed } from "./words";

const SAME = 1e-6;
const NOUNS: Record<Kind, string> = { department: "department", aisle: "aisle", keepOut: "keep-out", dock: "dock" };
/** The parts of a problem that have no shape on the drawing. */
const PARTS = {
  "the hall": ["hall"],
  "the flows": ["flows", "scenarios"],
  "the relationships": ["relationships", "closeness"],
  "the clearances": ["clearance"],
  "the handling": ["handling"],
  "the arrangement": ["arrangement", "maxRows"],
  "the zones and proximities": ["zones", "proximities"],
  "the design of aisles": ["aisleDesign"],
  "the current layout": ["currentLayout"],
} as const;

function isSameBox(a: Box, b: Box): boolean {
  return AXES.every(
    (axis) => Math.max(Math.abs(a.low[axis] - b.low[axis]), Math.abs(a.high[axis] - b.high[axis])) < SAME,
  );
}

function isEqual<Schema extends DescMessage>(
  schema: Schema,
  a: MessageShape<Schema>,
  b: MessageShape<Schema>,
): boolean {
  return a === b || equals(schema, a, b);
}

/** Which way it faces or leads. */
function bearing(variant: Variant, { kind, id }: Item): unknown {
  const standing = kind === "department" && standingsOf(variant).get(id);
  if (standing) return quarterTurns(standing.stand);
  const way = kind === "aisle" ? waysOf(variant).find((item) => item.id === id) : undefined;
  return way?.oneWay && `${way.start?.x} ${way.start?.y}`;
}

/** Those that both have, and that lie otherwise in `variant`. */
export function movedItems(variant: Variant, other: Variant): Item[] {
  const before = new Map(itemsOf(other).map((item) => [item.key, item]));
  return itemsOf(variant).filter((item) => {
    const old = before.get(item.key);
    return old && (!isSameBox(item.box, old.box) || bearing(variant, item) !== bearing(other, old));
  });
}

function itemsOnlyIn(variant: Variant, other: Variant): Item[] {
  const shared = new Set(itemsOf(other).map((item) => item.key));
  return itemsOf(variant).filter((item) => !shared.has(item.key));
}

function sentences(items: Item[], verb: string, owner: Variant): string[] {
  return [...new Set(items.map((item) => item.kind))].map((kind) => {
    const names = items.filter((item) => item.kind === kind).map((item) => labelOf(problemOf(owner), item.id));
    return `${counted(names.length, NOUNS[kind])} ${verb}: ${listed(names)}.`;
  });
}

export function differences(variant: Variant, other: Variant): string[] {
  const ours = problemOf(variant);
  const theirs = problemOf(other);
  const edited = itemsOf(variant).filter(({ kind, id }) => {
    const [now, before] = [ours, theirs].map((problem) => departmentsById(problem).get(id));
    return kind === "department" && now && before && !isEqual(DepartmentSchema, now, before);
  });
  const parts = Object.entries(PARTS).filter(([, fields]) => {
    const theirPart = fields.filter((field) => ours[field] !== theirs[field]).map((field) => [field, theirs[field]]);
    return theirPart.length && !isEqual(ProblemSchema, ours, { ...ours, ...Object.fromEntries(theirPart) });
  });
  return [
    ...sentences(movedItems(variant, other), "moved", variant),
    ...sentences(itemsOnlyIn(variant, other), "added", variant),
    ...sentences(itemsOnlyIn(other, variant), "removed", other),
    ...sentences(edited, "edited", variant),
    ...(parts.length ? [`Also changed: ${parts.map(([name]) => name).join(", ")}.`] : []),
    ...(metricOf(variant) === metricOf(other)
      ? []
      : ["Distances are measured in another way, so the costs do not compare."]),
  ];
}
