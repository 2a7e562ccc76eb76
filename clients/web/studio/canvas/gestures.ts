// What a press on the drawing starts: a pan, a selection, a move, a change of shape or a new thing.

import { batch, signal } from "@preact/signals";
import { added } from "../model/adding";
import type { Edit } from "../model/editing";
import { type Box, between, holds, minus, type Point } from "../model/geometry";
import { type Item, itemsOf, type Key, type Kind } from "../model/items";
import { type Edge, moved, reshaped, stretched } from "../model/moving";
import { add, movable } from "../state/commands";
import { grid, select, selected, selection, tool } from "../state/view";
import { active, change, isLocked, mayChange, preview } from "../state/work";
import { camera, panBy, toHall } from "./camera";
import { type Aids, type Snapped, snappedPoint, snappedShift } from "./snapping";

export interface Pointer {
  /** In the drawing's pixels. */
  at: Point;
  /** Alt is held, which turns snapping off. */
  isFree: boolean;
}

/** `move` is called only once the pointer has left the spot where it was pressed, and `click` only if it never has. */
export interface Gesture {
  move?: (pointer: Pointer) => void;
  drop?: () => void;
  click?: () => void;
}

export type Handle = Edge | "start" | "end";

const REACH_PIXELS = 7;

export const guides = signal<Partial<Point>>({});
export const marquee = signal<Box | undefined>(undefined);

function aidsFor({ isFree }: Pointer): Aids {
  return isFree ? { reach: 0, grid: 0 } : { reach: REACH_PIXELS / camera.value.scale, grid: grid.value };
}

export function clearGesture(): void {
  guides.value = {};
  marquee.value = undefined;
  if (!isLocked.value) preview.value = undefined;
}

/** A drag that shows an edit as it goes, and makes it one step when it ends. */
function editing(label: string, follow: (pointer: Pointer) => [Snapped, Edit] | undefined): Gesture {
  let edit: Edit | undefined;
  return {
    move(pointer) {
      const found = mayChange() && follow(pointer);
      if (!found) return;
      edit = found[1];
      batch(() => {
        guides.value = found[0].guides;
        preview.value = found[1](active.value);
      });
    },
    drop() {
      // The very object that was shown, so that the verdict on it still holds.
      const shown = preview.value;
      if (edit && shown) change(label, () => shown);
    },
  };
}

function panning(from: Pointer, click?: () => void): Gesture {
  let last = from.at;
  return {
    move({ at }) {
      panBy(minus(at, last));
      last = at;
    },
    click,
  };
}

function enclosing(from: Pointer): Gesture {
  const before = selection.value;
  return {
    move({ at }) {
      const box = between(toHall(from.at), toHall(at));
      marquee.value = box;
      const inside = itemsOf(active.value).filter((item) => item.kind === "department" && holds(box, item.box));
      select(...before, ...inside.map((item) => item.key));
    },
  };
}

function pickingUp(key: Key, from: Pointer, isAdding: boolean): Gesture {
  const wasSelected = selection.value.has(key);
  if (!wasSelected) select(...(isAdding ? selection.value : []), key);
  const start = toHall(from.at);
  const moving = editing("move", (pointer) => {
    const items = movable();
    if (!items.length) return undefined;
    const shift = snappedShift(active.value, items, minus(toHall(pointer.at), start), aidsFor(pointer));
    return [shift, (variant) => (shift.x || shift.y ? moved(variant, items, shift) : variant)];
  });
  const others = () => [...selection.value].filter((other) => other !== key);
  return { ...moving, click: () => wasSelected && select(...(isAdding ? others() : [key])) };
}

function pulling(handle: Handle): Gesture {
  const item: Item | undefined = selected.value[0];
  return editing("reshape", (pointer) => {
    if (!item) return undefined;
    const to = snappedPoint(active.value, toHall(pointer.at), aidsFor(pointer), item.kind === "aisle", [item]);
    if (typeof handle === "string") return [to, (variant) => stretched(variant, item.id, handle, to)];
    return [to, (variant) => reshaped(variant, item, handle, to[handle.axis])];
  });
}

function drawing(kind: Kind, from: Pointer): Gesture {
  const snap = (pointer: Pointer) =>
    snappedPoint(active.value, toHall(pointer.at), aidsFor(pointer), kind === "aisle" || kind === "dock");
  const plain = ({ x, y }: Point) => ({ x, y });
  const start = plain(snap(from));
  if (kind === "department" || kind === "dock") {
    const place = () => add(kind, start, start);
    return { click: place, drop: place };
  }
  let end = start;
  const sketching = editing("add", (pointer) => {
    const to = snap(pointer);
    end = plain(to);
    return [to, (variant) => added(variant, kind, "…", start, end)];
  });
  return {
    move: sketching.move,
    drop() {
      if (end.x !== start.x || end.y !== start.y) add(kind, start, end);
    },
  };
}

export function gestureFor(event: PointerEvent, from: Pointer): Gesture {
  const { key, handle } = (event.target as Element).closest<SVGElement>("[data-key], [data-handle]")?.dataset ?? {};
  if (event.button !== 0) return panning(from);
  if (tool.value) return drawing(tool.value, from);
  if (handle) return pulling(JSON.parse(handle));
  if (key) return pickingUp(key as Key, from, event.shiftKey || event.ctrlKey || event.metaKey);
  return event.shiftKey ? enclosing(from) : panning(from, () => select());
}
