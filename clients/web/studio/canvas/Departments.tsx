import type { Department } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { useMemo } from "preact/hooks";
import {
  centred,
  footprint,
  ORIGIN,
  type Point,
  quarterTurns,
  type Stand,
  sidesOf,
  withSpace,
} from "../model/geometry";
import { type Key, keyOf, problemOf, standingsOf } from "../model/items";
import { figure } from "../model/words";
import { emOf } from "./Floor";
import { Rect, Words } from "./shapes";

/** The mean width of a letter, in ems. */
const LETTER = 0.58;

function widthOf(text: string): number {
  return [...text].reduce((sum, letter) => sum + (letter >= "\u2e80" ? 1 : LETTER), 0);
}

/** The name on one line or two, upright or turned, whichever is the largest; or the id if that is far larger. */
function fitted(department: Department, sides: Point, largest: number) {
  const name = department.name || department.id;
  const words = name.split(" ");
  const broken = words
    .slice(1)
    .map((_, place) => [words.slice(0, place + 1).join(" "), words.slice(place + 1).join(" ")]);
  const choices = [[name], ...broken, [department.id]].flatMap((lines) =>
    [false, true].map((isTurned) => {
      const [along, high] = isTurned ? [sides.y, sides.x] : [sides.x, sides.y];
      const size = Math.min(largest, (0.9 * along) / Math.max(...lines.map(widthOf)), (0.7 * high) / lines.length);
      const merit = size * (isTurned ? 0.72 : 1) * 0.95 ** lines.length * (lines.join(" ") === name ? 1 : 0.38);
      return { lines, isTurned, size, merit };
    }),
  );
  return choices.reduce((best, choice) => (choice.merit > best.merit ? choice : best));
}

interface GlyphProps {
  department: Department;
  stand: Stand;
  em: number;
  classes: string;
}

/** It is drawn about the origin, so that a move changes one attribute. */
function Glyph({ department, stand, em, classes }: GlyphProps) {
  const sides = sidesOf(department, stand);
  const turns = quarterTurns(stand);
  const body = useMemo(() => {
    const there = { ...stand, ...ORIGIN };
    const { length, depth, space, pickUp, dropOff } = department;
    const thickness = Math.min(0.25, 0.08 * Math.min(length, depth));
    const mark = 0.09 * Math.min(sides.x, sides.y, 4 * em);
    const { lines, isTurned, size } = fitted(department, sides, 1.5 * em);
    const hint = `${department.name || department.id}: ${figure(sides.x)} × ${figure(sides.y)} m`;
    return (
      <>
        {space && <Rect class="space" box={withSpace(department, there)} />}
        <Rect class="body" box={footprint(department, there)} hint={hint} />
        {(space || pickUp || dropOff) && !department.area && (
          <g transform={`rotate(${90 * turns})`}>
            {space && (
              <Rect class="front" box={centred({ x: 0, y: (thickness - depth) / 2 }, { x: length, y: thickness })} />
            )}
            {dropOff && <circle class="drop-off" cx={dropOff.x} cy={dropOff.y} r={mark} />}
            {pickUp && <circle class="pick-up" cx={pickUp.x} cy={pickUp.y} r={0.65 * mark} />}
          </g>
        )}
        <Words at={ORIGIN} size={size} lines={lines} isTurned={isTurned} />
      </>
    );
  }, [department, sides.x, sides.y, turns, em]);
  return (
    <g class={classes} transform={`translate(${stand.x} ${stand.y})`} data-key={keyOf("department", department.id)}>
      {body}
    </g>
  );
}

/** The same element again is what tells Preact to leave a department alone, and a drag leaves nearly all. */
function Steady(props: GlyphProps) {
  return useMemo(() => <Glyph {...props} />, [props.department, props.stand, props.em, props.classes]);
}

export interface DepartmentsProps {
  variant: Variant;
  /** The ids of the departments to mark as moved. */
  tinted?: ReadonlySet<string>;
  /** What is being dragged. The browser moves it without painting the rest again. */
  held?: ReadonlySet<Key>;
}

export function Departments({ variant, tinted, held }: DepartmentsProps) {
  const em = emOf(problemOf(variant));
  const pinned = new Set(variant.pinnedIds);
  return (
    <g>
      {[...standingsOf(variant)].map(([id, { department, stand, isPlaced }]) => {
        const marks = [
          department.fixed && "fixed",
          pinned.has(id) && "pinned",
          !isPlaced && "waiting",
          tinted?.has(id) && "moved",
          held?.has(keyOf("department", id)) && "held",
        ];
        return (
          <Steady
            key={id}
            department={department}
            stand={stand}
            em={em}
            classes={["department", ...marks].filter(Boolean).join(" ")}
          />
        );
      })}
    </g>
  );
}
