// What lies under the departments, and the keep-outs and docks that lie over them.

import type { Problem } from "@hallplan/problem";
import { useMemo } from "preact/hooks";
import { axisOf, band, boxOf, ORIGIN, type Point, partWay, type Way } from "../model/geometry";
import { hallOf, keyOf, vehicleWidthOf } from "../model/items";
import { figure } from "../model/words";
import { Head, pointsOf, Rect, Words } from "./shapes";

/** The size of lettering and marks that suits a hall, in metres. */
export function emOf(problem: Problem): number {
  const { x, y } = hallOf(problem).high;
  return Math.max(x, y) / 75;
}

export function outlineOf(problem: Problem): Point[] {
  const { x, y } = hallOf(problem).high;
  return problem.hall?.outline.length ? problem.hall.outline : [ORIGIN, { x, y: 0 }, { x, y }, { x: 0, y }];
}

function ticks(end: number, least: number): number[] {
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => power * factor >= least) ?? 10);
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, count) => count * step);
}

export function Hall({ problem }: { problem: Problem }) {
  const em = emOf(problem);
  const { high } = hallOf(problem);
  const [xs, ys] = [ticks(high.x, 4 * em), ticks(high.y, 4 * em)];
  const lines = [...xs.map((x) => `M${x} 0V${high.y}`), ...ys.map((y) => `M0 ${y}H${high.x}`)];
  return (
    <g>
      <polygon class="floor" points={pointsOf(outlineOf(problem))} />
      <path class="grid" d={lines.join("")} />
      {xs.map((x) => (
        <Words key={x} class="ruler" at={{ x, y: -1.1 * em }} size={em} lines={[figure(x)]} />
      ))}
      {ys.map((y) => (
        <Words key={y} class="ruler" at={{ x: -1.5 * em, y }} size={em} lines={[figure(y)]} />
      ))}
    </g>
  );
}

export function Aisle({ way, problem }: { way: Way; problem: Problem }) {
  const { start = ORIGIN, end = ORIGIN } = way;
  const isFootpath = way.width < vehicleWidthOf(problem);
  const hint = `${way.id}: ${figure(Math.abs(end[axisOf(way)] - start[axisOf(way)]))} m long, ${figure(way.width)} m wide`;
  return (
    <g class={isFootpath ? "aisle footpath" : "aisle"}>
      <Rect box={band(way, way.width)} data-key={keyOf("aisle", way.id)} hint={hint} />
      <polyline points={pointsOf([start, end])} />
      {way.oneWay &&
        [0.2, 0.5, 0.8].map((share) => (
          <Head key={share} from={start} to={partWay(start, end, share)} size={0.6 * way.width} />
        ))}
    </g>
  );
}

export function Fixtures({ problem }: { problem: Problem }) {
  const em = emOf(problem);
  const { keepOuts, docks, zones } = problem;
  return useMemo(
    () => (
      <g>
        <polygon class="walls" points={pointsOf(outlineOf(problem))} />
        {zones.map(({ id, area }) => (
          <g key={id} class="zone">
            <Rect box={boxOf(area)} />
            <Words
              at={{ x: boxOf(area).low.x + 0.3 * em, y: boxOf(area).high.y - 0.7 * em }}
              size={0.9 * em}
              lines={[id]}
            />
          </g>
        ))}
        {keepOuts.map(({ id, area }) => (
          <Rect key={id} class="keep-out" box={boxOf(area)} data-key={keyOf("keepOut", id)} hint={id} />
        ))}
        {docks.map(({ id, x, y }) => (
          <g key={id} class="dock" data-key={keyOf("dock", id)}>
            <path d="M0 -1L1 0L0 1L-1 0z" transform={`translate(${x} ${y})scale(${0.7 * em})`} />
            <Words at={{ x, y: y + 1.4 * em }} size={em} lines={[id]} />
          </g>
        ))}
      </g>
    ),
    [problem],
  );
}
