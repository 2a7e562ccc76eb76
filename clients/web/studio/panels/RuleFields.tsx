// Where a department may stand, and what moving it costs.

import { create } from "@bufbuild/protobuf";
import { type Department, ProximitySchema, RectangleSchema, Wall } from "@hallplan/problem";
import { removeWhere } from "../model/editing";
import { edgesOf } from "../model/geometry";
import { hallOf, labelOf, problemOf } from "../model/items";
import { listed } from "../model/words";
import { active } from "../state/work";
import { AreaFields } from "./AreaFields";
import { editDepartment, editProblem, idNamed, placesBeside } from "./edits";
import { Amount, Optional, Remove, Section, Text, Tick } from "./fields";

const WALLS: [Wall, string][] = [
  [Wall.ANY, "Any wall"],
  [Wall.SOUTH, "South"],
  [Wall.EAST, "East"],
  [Wall.NORTH, "North"],
  [Wall.WEST, "West"],
];
const USUAL_DISTANCE = 5;

function toggled<Item>(items: Item[], item: Item, isIn: boolean): Item[] {
  return isIn ? [...items, item] : items.filter((other) => other !== item);
}

function Proximities({ id }: { id: string }) {
  const problem = problemOf(active.value);

  function leave(place: number): void {
    editProblem(({ proximities }) => {
      removeWhere(proximities[place]?.departments ?? [], (member) => member === id);
      removeWhere(proximities, ({ departments }) => !departments.length);
    });
  }

  function add(text: string): void {
    const target = idNamed(text, [...placesBeside(id), ...problem.keepOuts, ...problem.aisles]);
    if (!target) return;
    editProblem(({ proximities }) =>
      proximities.push(create(ProximitySchema, { departments: [id], targets: [target], maxDistance: USUAL_DISTANCE })),
    );
  }

  return (
    <>
      {problem.proximities.map(({ departments, targets, maxDistance }, place) => {
        if (!departments.includes(id)) return null;
        const names = listed(targets.map((target) => labelOf(problem, target)));
        const shared =
          departments.length > 1 ? `, as for ${listed(departments.filter((member) => member !== id))}` : "";
        const setDistance = (value: number) =>
          editProblem(({ proximities }) => Object.assign(proximities[place] ?? {}, { maxDistance: value }));
        return (
          <div class="row">
            <Amount label={`Most metres from ${names}${shared}`} value={maxDistance} onChange={setDistance} />
            <Remove what={`being near ${names}`} onClick={() => leave(place)} />
          </div>
        );
      })}
      <Text label="Must be near" placeholder="Name or id" list="names" value="" onChange={add} />
    </>
  );
}

export function RuleFields({ department }: { department: Department }) {
  const problem = problemOf(active.value);
  const { id, walls, zoneIds, zone } = department;
  const set = (fields: Partial<Department>) => editDepartment(id, (item) => Object.assign(item, fields));
  const wholeHall = create(RectangleSchema, edgesOf(hallOf(problem)));
  return (
    <Section title="Rules">
      <div class="fields three">
        <Amount label="Clearance (m)" value={department.clearance} onChange={(clearance) => set({ clearance })} />
        <Optional
          label="Move cost per m"
          placeholder="1"
          value={department.moveCost}
          onChange={(moveCost) => set({ moveCost })}
        />
        <Amount
          label="Cost of any move"
          value={department.fixedMoveCost}
          onChange={(fixedMoveCost) => set({ fixedMoveCost })}
        />
      </div>
      <p class="note">Must stand along</p>
      <div class="ticks">
        {WALLS.map(([wall, name]) => (
          <Tick
            key={wall}
            label={name}
            value={walls.includes(wall)}
            onChange={(isIn) => set({ walls: toggled(walls, wall, isIn) })}
          />
        ))}
      </div>
      <p class="note">Must stand in</p>
      <div class="ticks">
        {problem.zones.map((named) => (
          <Tick
            key={named.id}
            label={named.id}
            value={zoneIds.includes(named.id)}
            onChange={(isIn) => set({ zoneIds: toggled(zoneIds, named.id, isIn) })}
          />
        ))}
        <Tick
          label="A zone of its own"
          value={Boolean(zone)}
          onChange={(hasZone) => set({ zone: hasZone ? wholeHall : undefined })}
        />
      </div>
      {zone && <AreaFields area={zone} onChange={(area) => set({ zone: area })} />}
      <Proximities id={id} />
    </Section>
  );
}
