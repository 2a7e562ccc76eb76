// The keys of the drawing.

import { type Point, plus } from "../model/geometry";
import { itemsOf } from "../model/items";
import { add, nudge, removeSelected, togglePins, turn } from "../state/commands";
import { grid, select, selected, tool } from "../state/view";
import { active } from "../state/work";
import { bringIntoView, camera, fit, panBy, viewport, zoomBy } from "./camera";

export const ZOOM_STEP = 1.4;
const PAN_PIXELS = 60;
const FINE_STEP = 0.1;

function arrow(x: number, y: number): (event: KeyboardEvent) => void {
  return ({ shiftKey }) => {
    const step = (grid.value || FINE_STEP) * (shiftKey ? 10 : 1);
    if (selected.value.length) nudge({ x: x * step, y: y * step });
    else panBy({ x: -x * PAN_PIXELS, y: y * PAN_PIXELS });
  };
}

function selectNext({ shiftKey }: KeyboardEvent): void {
  const items = itemsOf(active.value);
  const place = items.findIndex(({ key }) => key === selected.value[0]?.key);
  const next = items.at((shiftKey ? Math.max(place, 0) - 1 : place + 1) % items.length);
  if (!next) return;
  select(next.key);
  bringIntoView(next.box);
}

/** What a press and a drag would add, in the middle of the drawing. The panel then gives it its numbers. */
function addInTheMiddle(): void {
  if (!tool.value) return;
  const start: Point = { x: Math.round(camera.value.x), y: Math.round(camera.value.y) };
  const length = Math.ceil(viewport.value.x / camera.value.scale / 8);
  add(tool.value, start, plus(start, tool.value === "aisle" ? { x: length, y: 0 } : { x: 1, y: 1 }));
}

const KEYS: Record<string, (event: KeyboardEvent) => void> = {
  arrowleft: arrow(-1, 0),
  arrowright: arrow(1, 0),
  arrowup: arrow(0, 1),
  arrowdown: arrow(0, -1),
  r: ({ shiftKey }) => turn(shiftKey ? 3 : 1),
  p: togglePins,
  n: selectNext,
  enter: addInTheMiddle,
  delete: removeSelected,
  backspace: removeSelected,
  "+": () => zoomBy(ZOOM_STEP),
  "=": () => zoomBy(ZOOM_STEP),
  "-": () => zoomBy(1 / ZOOM_STEP),
  0: fit,
  escape() {
    if (tool.value) tool.value = undefined;
    else select();
  },
};

function selectAll(): void {
  select(...itemsOf(active.value).flatMap((item) => (item.kind === "department" ? [item.key] : [])));
}

export function onDrawingKey(event: KeyboardEvent): void {
  const key = event.key.toLowerCase();
  let action = event.altKey ? undefined : KEYS[key];
  if (event.ctrlKey || event.metaKey) action = key === "a" ? selectAll : undefined;
  if (!action) return;
  event.preventDefault();
  action(event);
}
