// The selection with its handles, and the lines that a drag has snapped to.

import type { Variant } from "@hallplan/studio";
import { AXES, band, boxOf, centred, centreOf, footprint, ORIGIN, type Point } from "../model/geometry";
import { hallOf, type Item, problemOf, standingsOf, waysOf } from "../model/items";
import { selected } from "../state/view";
import { isLocked, shown } from "../state/work";
import { camera } from "./camera";
import { guides, type Handle, marquee } from "./gestures";
import { Rect } from "./shapes";

const HANDLE_PIXELS = 10;

/** Where it is in the variant on show, which during a drag is not the one that it was selected in. */
function boxNow({ kind, id, box }: Item, variant: Variant) {
  const standing = kind === "department" && standingsOf(variant).get(id);
  if (standing) return footprint(standing.department, standing.stand);
  const way = kind === "aisle" && waysOf(variant).find((item) => item.id === id);
  if (way) return band(way, way.width);
  const { keepOuts, docks } = problemOf(variant);
  if (kind === "keepOut") return boxOf(keepOuts.find((item) => item.id === id)?.area);
  const size = (2 * HANDLE_PIXELS) / camera.value.scale;
  return centred(docks.find((item) => item.id === id) ?? box.low, { x: size, y: size });
}

function handlesOf(item: Item, variant: Variant): [Handle, Point][] {
  const way = item.kind === "aisle" && waysOf(variant).find(({ id }) => id === item.id);
  if (way) return (["start", "end"] as const).map((end) => [end, way[end] ?? ORIGIN]);
  const isArea = item.kind === "department" && standingsOf(variant).get(item.id)?.department.area;
  if (!isArea && item.kind !== "keepOut") return [];
  const box = boxNow(item, variant);
  // Handles on a column that is a few pixels wide would leave nothing to pick it up by.
  const aside =
    Math.min(...AXES.map((axis) => box.high[axis] - box.low[axis])) * camera.value.scale < 3 * HANDLE_PIXELS;
  const offset = aside ? HANDLE_PIXELS / camera.value.scale : 0;
  return AXES.flatMap((axis) =>
    (["low", "high"] as const).map((side): [Handle, Point] => [
      { axis, side },
      { ...centreOf(box), [axis]: box[side][axis] + (side === "low" ? -offset : offset) },
    ]),
  );
}

export function Selection() {
  const variant = shown.value;
  const items = selected.value;
  const [only] = items.length === 1 && !isLocked.value ? items : [];
  const zone = only?.kind === "department" && standingsOf(variant).get(only.id)?.department.zone;
  const { high } = hallOf(problemOf(variant));
  const { x, y } = guides.value;
  return (
    <g class="selection">
      {zone && <Rect class="zone" box={boxOf(zone)} />}
      {items.map((item) => (
        <Rect key={item.key} class="selected" box={boxNow(item, variant)} />
      ))}
      {x !== undefined && <path class="guide" d={`M${x} 0V${high.y}`} />}
      {y !== undefined && <path class="guide" d={`M0 ${y}H${high.x}`} />}
      {marquee.value && <Rect class="marquee" box={marquee.value} />}
      {only &&
        handlesOf(only, variant).map(([handle, at]) => (
          <circle
            key={JSON.stringify(handle)}
            data-handle={JSON.stringify(handle)}
            cx={at.x}
            cy={at.y}
            r={HANDLE_PIXELS / 2 / camera.value.scale}
          />
        ))}
    </g>
  );
}
