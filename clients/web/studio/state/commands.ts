// What buttons and keys do to the selection.

import { added, STEMS } from "../model/adding";
import type { Point } from "../model/geometry";
import { freeId, type Item, type Kind, keyOf, labelOf, problemOf, standingsOf } from "../model/items";
import { moved, turnedBy } from "../model/moving";
import { removed } from "../model/references";
import { notice } from "./notices";
import { select, selected, tab, tool } from "./view";
import { active, change } from "./work";

function isFixed({ kind, id }: Item): boolean {
  return kind === "department" && Boolean(standingsOf(active.value).get(id)?.department.fixed);
}

/** The selection without its fixed departments. If that leaves nothing, it says why. */
export function movable(): Item[] {
  const items = selected.value.filter((item) => !isFixed(item));
  const [first] = selected.value;
  if (first && !items.length) {
    notice.value = `${labelOf(problemOf(active.value), first.id)} is fixed. To move it, untick Fixed in the panel.`;
  }
  return items;
}

export function nudge(shift: Point): void {
  change("move", (variant) => moved(variant, movable(), shift));
}

export function turn(quarters: number): void {
  change("turn", (variant) => turnedBy(variant, movable(), quarters));
}

export function removeSelected(): void {
  if (selected.value.length) change("delete", (variant) => removed(variant, selected.value));
}

export function pinnable(): string[] {
  return selected.value.filter((item) => item.kind === "department" && !isFixed(item)).map((item) => item.id);
}

export function areAllPinned(): boolean {
  return pinnable().length > 0 && pinnable().every((id) => active.value.pinnedIds.includes(id));
}

export function togglePins(): void {
  const ids = pinnable();
  if (!ids.length) return;
  const others = active.value.pinnedIds.filter((id) => !ids.includes(id));
  const isUnpinning = areAllPinned();
  change(isUnpinning ? "unpin" : "pin", (variant) => ({
    ...variant,
    pinnedIds: isUnpinning ? others : [...others, ...ids],
  }));
}

export function add(kind: Kind, start: Point, end: Point): void {
  const id = freeId(active.value, STEMS[kind]);
  change("add", (variant) => added(variant, kind, id, start, end));
  select(keyOf(kind, id));
  tool.value = undefined;
  tab.value = "Edit";
}
