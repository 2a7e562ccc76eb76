// Which part of the hall the drawing shows.

import { signal } from "@preact/signals";
import { around, type Box, between, centreOf, holds, type Point, sizeOf } from "../model/geometry";
import { hallOf, itemsOf, problemOf } from "../model/items";
import { shown } from "../state/work";

const BORDER = 34;
const LEAST_SCALE = 1e-4;
const MOST_SCALE = 2000;

/** The point in the middle, and the pixels to a metre. */
export const camera = signal({ x: 0, y: 0, scale: 10 });
/** In pixels. */
export const viewport = signal<Point>({ x: 800, y: 600 });
/** Until the user pans or zooms, the drawing follows the window and the plant. */
export const isFitted = signal(true);

/** From pixels in the drawing, with y down. */
export function toHall({ x, y }: Point): Point {
  const { scale, ...middle } = camera.value;
  return { x: middle.x + (x - viewport.value.x / 2) / scale, y: middle.y - (y - viewport.value.y / 2) / scale };
}

export function hallTransform(): string {
  const { x, y, scale } = camera.value;
  return `matrix(${scale} 0 0 ${-scale} ${viewport.value.x / 2 - x * scale} ${viewport.value.y / 2 + y * scale})`;
}

export function fit(): void {
  const box = around([hallOf(problemOf(shown.peek())), ...itemsOf(shown.peek()).map((item) => item.box)]);
  const size = sizeOf(box);
  const room = viewport.peek();
  const scale = Math.min((room.x - 2 * BORDER) / size.x, (room.y - 2 * BORDER) / size.y);
  camera.value = { ...centreOf(box), scale: Math.min(MOST_SCALE, Math.max(LEAST_SCALE, scale)) };
  isFitted.value = true;
}

export function panBy(pixels: Point): void {
  const { x, y, scale } = camera.value;
  camera.value = { x: x - pixels.x / scale, y: y + pixels.y / scale, scale };
  isFitted.value = false;
}

/** The point `about` stays where it is on the screen. */
export function zoomBy(factor: number, about: Point = camera.value): void {
  const { x, y, scale } = camera.value;
  const growth = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, scale * factor)) / scale;
  camera.value = { x: about.x + (x - about.x) / growth, y: about.y + (y - about.y) / growth, scale: scale * growth };
  isFitted.value = false;
}

export function bringIntoView(box: Box): void {
  if (holds(between(toHall({ x: 0, y: 0 }), toHall(viewport.value)), box)) return;
  camera.value = { ...camera.value, ...centreOf(box) };
  isFitted.value = false;
}
