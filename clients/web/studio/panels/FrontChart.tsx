// A front as points on two of its objectives.

import type { OptimizeResponse, Solution } from "@hallplan/optimization";
import { useSignal } from "@preact/signals";
import { type Measure, measuresAmong } from "../model/measures";
import { figure } from "../model/words";
import { Choice } from "./fields";

const WIDTH = 340;
const HEIGHT = 170;
const PLOT = { left: 58, right: WIDTH - 10, top: 8, bottom: HEIGHT - 34 };
const INSET = 8;

interface ChartProps {
  result: OptimizeResponse;
  chosen?: Solution;
  onChoose?: (solution: Solution) => void;
}

export function amountOf(solution: Solution, measure: Measure): number {
  return solution.objectives?.[measure.field] ?? 0;
}

function scaleFor(front: Solution[], measure: Measure, from: number, to: number) {
  const values = front.map((solution) => amountOf(solution, measure));
  const low = Math.min(...values);
  const high = Math.max(...values);
  return {
    low,
    high,
    at: (solution: Solution) => from + ((to - from) * (amountOf(solution, measure) - low)) / (high - low),
  };
}

export function FrontChart({ result: { front, objectives }, chosen, onChoose }: ChartProps) {
  const varying = measuresAmong(objectives).filter(
    (measure) => new Set(front.map((item) => amountOf(item, measure))).size > 1,
  );
  const pairs = varying.flatMap((first, place) => varying.slice(place + 1).map((second) => [first, second] as const));
  const wanted = useSignal(0);
  const [across, up] = pairs[wanted.value] ?? pairs[0] ?? [];
  if (!across || !up) return null;
  const x = scaleFor(front, across, PLOT.left + INSET, PLOT.right - INSET);
  const y = scaleFor(front, up, PLOT.bottom - INSET, PLOT.top + INSET);
  const names = pairs.map(
    ([first, second], place) => [place, `${second.label} by ${first.label.toLowerCase()}`] as const,
  );
  return (
    <>
      {pairs.length > 1 && (
        <Choice isBare label="Axes" value={wanted.value} choices={names} onChange={(place) => (wanted.value = place)} />
      )}
      <svg
        id="front-chart"
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        role="img"
        aria-label={`The front: ${up.label} by ${across.label}`}
      >
        <path d={`M${PLOT.left} ${PLOT.top}V${PLOT.bottom}H${PLOT.right}`} />
        <text x={PLOT.left} y={PLOT.bottom + 14}>
          {figure(x.low)}
        </text>
        <text x={PLOT.right} y={PLOT.bottom + 14} text-anchor="end">
          {figure(x.high)}
        </text>
        <text x={(PLOT.left + PLOT.right) / 2} y={PLOT.bottom + 26} text-anchor="middle">
          {across.label}
        </text>
        <text x={PLOT.left - 5} y={PLOT.bottom - 4} text-anchor="end">
          {figure(y.low)}
        </text>
        <text x={PLOT.left - 5} y={PLOT.top + 12} text-anchor="end">
          {figure(y.high)}
        </text>
        <text
          transform={`translate(${PLOT.left - 14} ${(PLOT.top + PLOT.bottom) / 2})rotate(-90)`}
          text-anchor="middle"
        >
          {up.label}
        </text>
        {front.map((solution) => (
          <circle
            key={solution.id}
            class={solution === chosen ? "chosen" : ""}
            cx={x.at(solution)}
            cy={y.at(solution)}
            r={5}
            onPointerUp={() => onChoose?.(solution)}
          >
            <title>{solution.id}</title>
          </circle>
        ))}
      </svg>
    </>
  );
}
