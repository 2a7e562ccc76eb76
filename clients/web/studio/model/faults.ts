// A malformed field, told by the name of the thing that has it.

import type { Layout } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import type { FieldFault } from "../server/failures";
import { type Key, type Kind, keyOf, labelOf } from "./items";

interface Checked {
  problem: Problem;
  layout: Layout;
}

const IN_A_LIST = /^((?:problem|layout)\.\w+)\[(\d+)\]\.?(.*)/;

export function itemAtFault({ problem, layout }: Checked, { field }: FieldFault): { key: Key; id: string } | undefined {
  const lists: Record<string, [Kind, { id: string }[]]> = {
    "problem.departments": ["department", problem.departments],
    "problem.docks": ["dock", problem.docks],
    "problem.keepOuts": ["keepOut", problem.keepOuts],
    "problem.aisles": ["aisle", problem.aisles],
    "layout.aisles": ["aisle", layout.aisles],
    "layout.placements": ["department", layout.placements],
  };
  const [, list = "", place] = field.match(IN_A_LIST) ?? [];
  const [kind, items] = lists[list] ?? [];
  const id = items?.[Number(place)]?.id;
  return kind && id !== undefined ? { key: keyOf(kind, id), id } : undefined;
}

export function faultInWords(checked: Checked, fault: FieldFault): string {
  const item = itemAtFault(checked, fault);
  const part = fault.field.match(IN_A_LIST)?.[3];
  const subject = item
    ? labelOf(checked.problem, item.id) + (part ? `: ${part}` : "")
    : fault.field.replace(/^problem\./, "");
  return `${subject} ${fault.description}.`;
}
