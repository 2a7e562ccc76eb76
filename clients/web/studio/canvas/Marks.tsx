// What the server has found, marked where it lies: violations, a conflict, and the moves of a repair.

import { Rule } from "@hallplan/rules";
import { itemAtFault } from "../model/faults";
import { band, boxOf, footprint, ORIGIN } from "../model/geometry";
import { departmentsById, itemsOf, problemOf } from "../model/items";
import { outcome } from "../state/solver";
import { verdict } from "../state/verdict";
import { active, shown } from "../state/work";
import { emOf, outlineOf } from "./Floor";
import { Head, pointsOf, Rect } from "./shapes";

const MOST_MARKED = 300;

export function Violations() {
  const found = verdict.value;
  if (!found) return null;
  const regions = (found.answer?.violations ?? [])
    .slice(0, MOST_MARKED)
    .flatMap(({ region }) => (region ? [boxOf(region)] : []));
  const keys = new Set(found.faults.map((fault) => itemAtFault(found, fault)?.key));
  const malformed = keys.size ? itemsOf(shown.value).filter((item) => keys.has(item.key)) : [];
  return (
    <g class="violations">
      {[...regions, ...malformed.map((item) => item.box)].map((box) => (
        <Rect box={box} />
      ))}
    </g>
  );
}

export function Conflicts() {
  const conflicts = outcome.value?.conflicts;
  if (!conflicts?.length) return null;
  const problem = problemOf(active.value);
  const ids = new Set(conflicts.flatMap((conflict) => conflict.ids));
  const zoned = conflicts.filter(({ rule }) => rule === Rule.ZONE).flatMap((conflict) => conflict.ids);
  const zones = zoned.flatMap((id) => {
    const { zone, zoneIds = [] } = departmentsById(problem).get(id) ?? {};
    return [
      ...(zone ? [zone] : []),
      ...problem.zones.filter((named) => zoneIds.includes(named.id)).map((named) => named.area),
    ];
  });
  return (
    <g class="conflicts">
      {conflicts.some(({ rule }) => rule === Rule.BOUNDARY) && <polygon points={pointsOf(outlineOf(problem))} />}
      {zones.map((zone) => (
        <Rect class="zone" box={boxOf(zone)} />
      ))}
      {itemsOf(active.value).flatMap((item) => (ids.has(item.id) ? [<Rect key={item.key} box={item.box} />] : []))}
    </g>
  );
}

export function Proposal() {
  const repair = outcome.value?.repair;
  if (!repair) return null;
  const problem = problemOf(active.value);
  return (
    <g class="proposal">
      {repair.aisleChanges.map(({ id, after }) => after && <Rect key={id} box={band(after, after.width)} />)}
      {repair.moves.map(({ id, before, after, distance }) => {
        const department = departmentsById(problem).get(id);
        if (!department || !after) return null;
        return (
          <g key={id}>
            <Rect box={footprint(department, after)} />
            {distance > 0 && <polyline points={pointsOf([before ?? ORIGIN, after])} />}
            {distance > 0 && <Head from={before ?? ORIGIN} to={after} size={Math.min(distance, emOf(problem))} />}
          </g>
        );
      })}
    </g>
  );
}
