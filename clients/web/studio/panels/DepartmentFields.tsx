// A department's name, place, size and working space.

import { create } from "@bufbuild/protobuf";
import { type Department, PointSchema, PositionSchema, SpaceSchema } from "@hallplan/problem";
import type { Variant } from "@hallplan/studio";
import { removeWhere, withLayout, withProblem, withStands } from "../model/editing";
import { AXES, type Stand, sidesOf } from "../model/geometry";
import type { Standing } from "../model/items";
import { change } from "../state/work";
import { editDepartment, patched } from "./edits";
import { Amount, Optional, Section, Text, Tick } from "./fields";

/** With the word that violations and tables use. */
export const MAY_TURN = "May turn (rotatable)";
const SIDES = ["front", "back", "left", "right"] as const;
const STATIONS = [
  ["pickUp", "Pick-up"],
  ["dropOff", "Drop-off"],
] as const;

/** Changes a department and how it stands, as one step. A fixed one stands where the problem says. */
function editStanding(
  { department: { id }, stand }: Standing,
  fields: Partial<Department>,
  changes: Partial<Stand> = {},
): void {
  const { x, y, rotated, reversed } = { ...stand, ...changes };
  change("edit", (variant: Variant) => {
    let isFixed = false;
    const edited = withProblem(variant, ({ departments }) => {
      for (const department of departments.filter((item) => item.id === id)) {
        Object.assign(department, fields);
        isFixed = Boolean(department.fixed);
        if (isFixed) department.fixed = create(PositionSchema, { x, y, rotated, reversed });
      }
    });
    if (!isFixed) return withStands(edited, [id], () => ({ x, y, rotated, reversed, ...changes }));
    const unplaced = withLayout(edited, ({ placements }) =>
      removeWhere(placements, (placement) => placement.id === id),
    );
    return { ...unplaced, pinnedIds: unplaced.pinnedIds.filter((pinned) => pinned !== id) };
  });
}

function Size({ standing }: { standing: Standing }) {
  const { department, stand } = standing;
  const { id, area } = department;
  if (!area) {
    return (
      <>
        <Amount
          label="Length (m)"
          value={department.length}
          onChange={(length) => editStanding(standing, { length })}
        />
        <Amount label="Depth (m)" value={department.depth} onChange={(depth) => editStanding(standing, { depth })} />
      </>
    );
  }
  const sides = sidesOf(department, stand);
  const shaped = (length: number, covered = area) => ({ length, depth: covered / length });
  const grow = (covered: number) =>
    covered > 0 && editStanding(standing, { area: covered }, shaped(sides.x * Math.sqrt(covered / area), covered));
  return (
    <>
      <Amount label="Area (m²)" value={area} onChange={grow} />
      <Amount
        label="Along x (m)"
        value={sides.x}
        onChange={(length) => length > 0 && editStanding(standing, {}, shaped(length))}
      />
      <Optional
        label="Longest ratio"
        value={department.maxAspectRatio}
        onChange={(value) => editDepartment(id, (item) => (item.maxAspectRatio = value))}
      />
      <Optional
        label="Shortest side (m)"
        value={department.minSide}
        onChange={(value) => editDepartment(id, (item) => (item.minSide = value))}
      />
    </>
  );
}

function setGivenByArea(standing: Standing, isByArea: boolean): void {
  const { x, y } = sidesOf(standing.department, standing.stand);
  const unturned = { rotated: false, reversed: false, length: x, depth: y };
  const rigidOnly = { rotatable: false, reversible: false, fixed: undefined, pickUp: undefined, dropOff: undefined };
  if (isByArea) editStanding(standing, { ...rigidOnly, area: x * y, length: 0, depth: 0 }, unturned);
  else
    editStanding(standing, { area: 0, length: x, depth: y, maxAspectRatio: undefined, minSide: undefined }, unturned);
}

export function DepartmentFields({ standing }: { standing: Standing }) {
  const { department, stand } = standing;
  const set = (fields: Partial<Department>) => editDepartment(department.id, (item) => Object.assign(item, fields));
  const fix = (isFixed: boolean) => editStanding(standing, { fixed: isFixed ? create(PositionSchema) : undefined });
  return (
    <>
      <div class="fields four">
        {AXES.map((axis) => (
          <Amount
            key={axis}
            label={`Centre ${axis} (m)`}
            value={stand[axis]}
            onChange={(value) => editStanding(standing, {}, { [axis]: value })}
          />
        ))}
        <Size standing={standing} />
      </div>
      <div class="ticks">
        {!department.area && <Tick label="Fixed" value={Boolean(department.fixed)} onChange={fix} />}
        {!department.area && (
          <Tick label={MAY_TURN} value={department.rotatable} onChange={(rotatable) => set({ rotatable })} />
        )}
        {!department.area && (
          <Tick label="May reverse" value={department.reversible} onChange={(reversible) => set({ reversible })} />
        )}
        <Tick
          label="Given by area"
          value={department.area > 0}
          onChange={(isByArea) => setGivenByArea(standing, isByArea)}
        />
      </div>
      <Section title="Working space and stations">
        <div class="fields four">
          {SIDES.map((side) => (
            <Amount
              key={side}
              label={`Space ${side}`}
              value={department.space?.[side] ?? 0}
              onChange={(value) => set({ space: patched(SpaceSchema, department.space, { [side]: value }) })}
            />
          ))}
          {!department.area &&
            STATIONS.flatMap(([station, name]) =>
              AXES.map((axis) => (
                <Optional
                  key={station + axis}
                  label={`${name} ${axis}`}
                  value={department[station]?.[axis]}
                  onChange={(value) =>
                    set({
                      [station]:
                        value === undefined ? undefined : patched(PointSchema, department[station], { [axis]: value }),
                    })
                  }
                />
              )),
            )}
        </div>
        <p class="note">In metres. Unturned, the front is south, and a station is measured from the centre.</p>
      </Section>
    </>
  );
}

export function DepartmentName({ department }: { department: Department }) {
  return (
    <Text
      label="Name"
      value={department.name}
      onChange={(name) => editDepartment(department.id, (item) => (item.name = name))}
    />
  );
}
