// Approaches, aisle loads and routes, as the server has worked them out.

import type { FlowCost } from "@hallplan/objectives";
import type { Variant } from "@hallplan/studio";
import { band, ORIGIN, type Point, partWay } from "../model/geometry";
import { problemOf, standingsOf, vehicleWidthOf, waysOf } from "../model/items";
import { figure } from "../model/words";
import { figures } from "../state/verdict";
import { selected, showsFlows, showsLoads } from "../state/view";
import { active } from "../state/work";
import { emOf } from "./Floor";
import { Head, pointsOf, Rect } from "./shapes";

const MOST_FLOWS = 200;
const MOST_LIT = 500;

export function Approaches() {
  const approaches = figures.value?.approaches;
  if (!approaches?.length) return null;
  const width = vehicleWidthOf(problemOf(active.value));
  const outlines = approaches.map((approach) => {
    const { low, high } = band(approach, width);
    return `M${low.x} ${low.y}H${high.x}V${high.y}H${low.x}z`;
  });
  return <path class="approaches" d={outlines.join("")} />;
}

export function Loads() {
  const loads = showsLoads.value ? figures.value?.aisleLoads : undefined;
  const [busiest] = loads ?? [];
  if (!loads || !busiest) return null;
  const widest = 0.8 * Math.min(...waysOf(active.value).map((way) => way.width));
  const perUnit = widest / (busiest.forward + busiest.backward);
  return (
    <g class="loads">
      {loads.map((load) => {
        const total = load.forward + load.backward;
        const key = pointsOf([load.start ?? ORIGIN, load.end ?? ORIGIN]);
        return (
          <Rect
            key={key}
            box={band(load, Math.max(0.03 * widest, total * perUnit))}
            hint={`${load.aisleId}: ${figure(total)}`}
          />
        );
      })}
    </g>
  );
}

function routeOf(flow: FlowCost, variant: Variant): Point[] {
  if (flow.route.length) return flow.route;
  const placeOf = (id: string) =>
    standingsOf(variant).get(id)?.stand ?? problemOf(variant).docks.find((dock) => dock.id === id);
  const [from = ORIGIN, to = ORIGIN] = [flow.source, flow.target].map(placeOf);
  // A straight line stops short of the two names.
  const spared = Math.min(0.25, (2 * emOf(problemOf(variant))) / Math.hypot(to.x - from.x, to.y - from.y));
  return [partWay(from, to, spared), partWay(from, to, 1 - spared)];
}

function Route({ flow, heaviest, kind }: { flow: FlowCost; heaviest: number; kind: string }) {
  const em = emOf(problemOf(active.value));
  const points = routeOf(flow, active.value);
  const [from = ORIGIN, to = ORIGIN] = points.slice(-2);
  const width = em * (0.1 + (0.25 * flow.quantity) / (heaviest || 1));
  return (
    <g class={`route ${kind}`}>
      <polyline points={pointsOf(points)} stroke-width={width} />
      <Head from={from} to={to} size={0.5 * em + 2 * width} />
    </g>
  );
}

/** Those of the selection, or else the dearest if flows are switched on. */
export function Routes() {
  const all = figures.value?.flowCosts;
  if (!all) return null;
  const ids = new Set(
    selected.value.filter(({ kind }) => kind === "department" || kind === "dock").map(({ id }) => id),
  );
  const own = all.filter((flow) => ids.has(flow.source) || ids.has(flow.target)).slice(0, MOST_LIT);
  const flows = ids.size || !showsFlows.value ? own : all.slice(0, MOST_FLOWS);
  const heaviest = Math.max(...flows.map((flow) => flow.quantity));
  const kindOf = (flow: FlowCost) => (ids.has(flow.target) ? "lit inbound" : "lit");
  return (
    <g>
      {flows.map((flow) => (
        <Route
          key={JSON.stringify([flow.source, flow.target, flow.metric])}
          flow={flow}
          heaviest={heaviest}
          kind={ids.size ? kindOf(flow) : ""}
        />
      ))}
    </g>
  );
}
