// The few SVG shapes that everything is drawn with, in the hall's metres.

import type { Box, Point } from "../model/geometry";

interface RectProps {
  box: Box;
  class?: string;
  "data-key"?: string;
  hint?: string;
}

/** A box of no width would not be drawn at all. */
const THINNEST = 0.01;
/** Browsers lay out tiny fonts badly, so text is set large and scaled down. */
const FONT_SIZE = 16;

export function Rect({ box: { low, high }, hint, ...rest }: RectProps) {
  return (
    <rect
      x={low.x}
      y={low.y}
      width={Math.max(THINNEST, high.x - low.x)}
      height={Math.max(THINNEST, high.y - low.y)}
      {...rest}
    >
      {hint && <title>{hint}</title>}
    </rect>
  );
}

export function pointsOf(points: Point[]): string {
  return points.map(({ x, y }) => `${x},${y}`).join(" ");
}

interface WordsProps {
  at: Point;
  /** In metres. */
  size: number;
  lines: string[];
  isTurned?: boolean;
  class?: string;
}

export function Words({ at, size, lines, isTurned, ...rest }: WordsProps) {
  const scale = size / FONT_SIZE;
  return (
    <text transform={`translate(${at.x} ${at.y})scale(${scale} ${-scale})${isTurned ? "rotate(-90)" : ""}`} {...rest}>
      {lines.map((line, place) => (
        <tspan key={line} x={0} y={FONT_SIZE * (0.35 + 1.15 * (place - (lines.length - 1) / 2))}>
          {line}
        </tspan>
      ))}
    </text>
  );
}

/** An arrow's head, `size` metres long, with its tip at `to`. */
export function Head({ from, to, size }: { from: Point; to: Point; size: number }) {
  const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  return (
    <path class="head" d="M0 0L-1 0.45V-0.45z" transform={`translate(${to.x} ${to.y})rotate(${angle})scale(${size})`} />
  );
}
