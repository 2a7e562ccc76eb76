// The drawing that is held in the hand. It turns the pointer's events into gestures.

import { useComputed, useSignalEffect } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { minus } from "../model/geometry";
import { hallOf, layoutOf, problemOf } from "../model/items";
import { selection, tool } from "../state/view";
import { active, isLocked, preview, shown } from "../state/work";
import { fit, hallTransform, isFitted, toHall, viewport, zoomBy } from "./camera";
import { clearGesture, type Gesture, gestureFor, type Pointer } from "./gestures";
import { onDrawingKey } from "./keys";
import { Conflicts, Proposal, Violations } from "./Marks";
import { Plan } from "./Plan";
import { Selection } from "./Selection";
import { Approaches, Loads, Routes } from "./Traffic";

const CLICK_PIXELS = 3;
const ZOOM_PER_PIXEL = 0.0015;
const PIXELS_PER_LINE = 30;
/** Each department that is held gets a layer of its own, and many layers cost more than they save. */
const MOST_LAYERS = 8;
// Made once, so that a drag does not draw them again.
const APPROACHES = <Approaches />;
const LOADS = <Loads />;

function ShownPlan() {
  const isDragging = preview.value && !isLocked.value;
  const held = isDragging && selection.value.size <= MOST_LAYERS ? selection.value : undefined;
  return <Plan variant={shown.value} held={held} underAisles={APPROACHES} onAisles={LOADS} />;
}

/** Only this is drawn again by a pan or a zoom. */
function Camera({ children }: { children: ComponentChildren }) {
  return <g transform={hallTransform()}>{children}</g>;
}

/** Fits the drawing when the window or the plant changes, unless the user has chosen a view. */
function useFitting(element: { current: HTMLElement | null }): void {
  const plant = useComputed(() => {
    const { x, y } = hallOf(problemOf(active.value)).high;
    const isEmpty = !layoutOf(isLocked.value ? shown.value : active.value).placements.length;
    return `${x} ${y} ${isEmpty}`;
  });
  useSignalEffect(() => {
    void plant.value;
    fit();
  });
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (!entry?.contentRect.width) return;
      viewport.value = { x: entry.contentRect.width, y: entry.contentRect.height };
      if (isFitted.value) fit();
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
}

export function Drawing() {
  const frame = useRef<HTMLDivElement>(null);
  const held = useRef<{ gesture: Gesture; from: Pointer; hasLeft: boolean } | undefined>(undefined);
  useFitting(frame);

  function pointerOf({ clientX, clientY, altKey }: MouseEvent): Pointer {
    return {
      at: minus({ x: clientX, y: clientY }, frame.current?.getBoundingClientRect() ?? { x: 0, y: 0 }),
      isFree: altKey,
    };
  }

  function press(event: PointerEvent): void {
    if (held.current) return;
    // A field that was being typed in must hand in its value while the selection is still its own.
    frame.current?.focus();
    const from = pointerOf(event);
    held.current = { gesture: gestureFor(event, from), from, hasLeft: false };
    frame.current?.setPointerCapture(event.pointerId);
  }

  function move(event: PointerEvent): void {
    if (!held.current || !event.isPrimary) return;
    const pointer = pointerOf(event);
    const { x, y } = minus(pointer.at, held.current.from.at);
    held.current.hasLeft ||= Math.hypot(x, y) > CLICK_PIXELS;
    if (held.current.hasLeft) held.current.gesture.move?.(pointer);
  }

  function cancel(): void {
    held.current = undefined;
    clearGesture();
  }

  function release(): void {
    if (held.current?.hasLeft) held.current.gesture.drop?.();
    else held.current?.gesture.click?.();
    cancel();
  }

  function wheel(event: WheelEvent): void {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE);
    zoomBy(Math.exp(-pixels * ZOOM_PER_PIXEL), toHall(pointerOf(event).at));
  }

  function key(event: KeyboardEvent): void {
    if (!held.current) onDrawingKey(event);
    else if (event.key === "Escape") cancel();
  }

  return (
    <div
      id="drawing"
      ref={frame}
      class={tool.value ? "adding" : ""}
      role="application"
      aria-label="Drawing. N selects the next thing, the arrow keys move it, and R turns it."
      // biome-ignore lint/a11y/noNoninteractiveTabindex: an application takes keys, so it must take the focus.
      tabIndex={0}
      onPointerDown={press}
      onPointerMove={move}
      onPointerUp={release}
      onPointerCancel={cancel}
      onWheel={wheel}
      onKeyDown={key}
      onContextMenu={(event) => event.preventDefault()}
    >
      <svg class="plan" aria-hidden="true">
        <Camera>
          <ShownPlan />
          <Routes />
          <Violations />
          <Conflicts />
          <Proposal />
          <Selection />
        </Camera>
      </svg>
    </div>
  );
}
