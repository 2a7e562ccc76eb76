import { keeping, releasing } from "../model/design";
import { AXES, ORIGIN, type Way } from "../model/geometry";
import { problemOf } from "../model/items";
import { setEnd, withWays } from "../model/moving";
import { active, change } from "../state/work";
import { Amount, Button, Tick } from "./fields";

const ENDS = [
  ["start", "From"],
  ["end", "To"],
] as const;

function reverse(way: Way): void {
  const { start, end } = way;
  way.start = end;
  way.end = start;
}

export function AisleFields({ way }: { way: Way }) {
  const problem = problemOf(active.value);
  const isGiven = problem.aisles.some((aisle) => aisle === way);
  const edit = (alter: (draft: Way) => unknown) =>
    change("edit", (variant) => withWays(variant, (draft) => draft.id === way.id && alter(draft)));
  return (
    <>
      <div class="fields four">
        {ENDS.flatMap(([end, name]) =>
          AXES.map((axis) => (
            <Amount
              key={end + axis}
              label={`${name} ${axis} (m)`}
              value={way[end]?.[axis] ?? 0}
              onChange={(value) => edit((draft) => setEnd(draft, end, { ...(way[end] ?? ORIGIN), [axis]: value }))}
            />
          )),
        )}
        <Amount label="Width (m)" value={way.width} onChange={(width) => edit((draft) => (draft.width = width))} />
      </div>
      <div class="ticks">
        <Tick label="One-way" value={way.oneWay} onChange={(oneWay) => edit((draft) => (draft.oneWay = oneWay))} />
        {way.oneWay && <Button onClick={() => edit(reverse)}>Reverse</Button>}
        {problem.aisleDesign && (
          <Tick
            label="A search must keep it"
            value={isGiven}
            onChange={(isKept) => change("edit", (variant) => (isKept ? keeping : releasing)(variant, way))}
          />
        )}
      </div>
    </>
  );
}
