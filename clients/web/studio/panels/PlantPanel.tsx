// What holds for the whole problem.

import { create } from "@bufbuild/protobuf";
import {
  Arrangement,
  type Clearance,
  ClearanceSchema,
  type Hall,
  HallSchema,
  type Handling,
  HandlingSchema,
  MarginSchema,
  Metric,
  type Problem,
  ZoneSchema,
} from "@hallplan/problem";
import { removeWhere } from "../model/editing";
import { AXES, edgesOf } from "../model/geometry";
import { freeId, hallOf, layoutOf, problemOf } from "../model/items";
import { active } from "../state/work";
import { AreaFields } from "./AreaFields";
import { editProblem, patched } from "./edits";
import { Amount, Button, Choice, Optional, Remove, Section, Text, Tick } from "./fields";

const ARRANGEMENTS: [Arrangement, string][] = [
  [Arrangement.ROWS, "In rows"],
  [Arrangement.FREE, "Free"],
];
const METRICS: [Metric, string][] = [
  [Metric.RECTILINEAR, "Along x and y"],
  [Metric.EUCLIDEAN, "Straight"],
  [Metric.AISLES, "Along the aisles"],
];

const set = (fields: Partial<Problem>) => editProblem((problem) => Object.assign(problem, fields));

function Building({ problem }: { problem: Problem }) {
  const { hall, clearance } = problem;
  const setHall = (fields: Partial<Hall>) => set({ hall: patched(HallSchema, hall, fields) });
  const setClearance = (fields: Partial<Clearance>) => set({ clearance: patched(ClearanceSchema, clearance, fields) });
  return (
    <Section title="Hall and clearances" isOpen>
      <div class="fields">
        {!hall?.outline.length && (
          <Amount
            label="Hall length (m)"
            value={hall?.length}
            onChange={(length) => length > 0 && setHall({ length })}
          />
        )}
        {!hall?.outline.length && (
          <Amount label="Hall depth (m)" value={hall?.depth} onChange={(depth) => depth > 0 && setHall({ depth })} />
        )}
        {AXES.map((axis) => (
          <Amount
            key={axis}
            label={`Margin ${axis} (m)`}
            value={hall?.margin?.[axis] ?? 0}
            onChange={(value) => setHall({ margin: patched(MarginSchema, hall?.margin, { [axis]: value }) })}
          />
        ))}
        {AXES.map((axis) => (
          <Amount
            key={axis}
            label={`Clearance ${axis} (m)`}
            value={clearance?.[axis] ?? 0}
            onChange={(value) => setClearance({ [axis]: value })}
          />
        ))}
        <Choice
          label="Departments stand"
          value={problem.arrangement || Arrangement.ROWS}
          choices={ARRANGEMENTS}
          onChange={(arrangement) => set({ arrangement, maxRows: 0 })}
        />
        {problem.arrangement !== Arrangement.FREE && (
          <Amount
            label="Most rows"
            placeholder="Any"
            value={problem.maxRows || undefined}
            onChange={(count) => set({ maxRows: Math.min(1e6, Math.max(0, Math.round(count))) })}
          />
        )}
      </div>
    </Section>
  );
}

function Transport({ problem: { handling, aisleDesign } }: { problem: Problem }) {
  const setHandling = (fields: Partial<Handling>) => set({ handling: patched(HandlingSchema, handling, fields) });
  return (
    <Section title="Transport" isOpen>
      <div class="fields">
        <Choice
          label="Flows run"
          value={handling?.metric || Metric.RECTILINEAR}
          choices={METRICS}
          onChange={(metric) => setHandling({ metric })}
        />
        <Optional
          label="Cost per unit and metre"
          placeholder="1"
          value={handling?.unitCost}
          onChange={(unitCost) => setHandling({ unitCost })}
        />
        <Amount
          label="Vehicle width (m)"
          value={handling?.vehicleWidth || undefined}
          onChange={(vehicleWidth) => setHandling({ vehicleWidth })}
        />
        <Optional
          label="Furthest from an aisle (m)"
          value={handling?.aisleReach}
          onChange={(aisleReach) => setHandling({ aisleReach })}
        />
        <Amount
          label="Vehicle speed (m/s)"
          value={handling?.vehicleSpeed || undefined}
          onChange={(vehicleSpeed) => setHandling({ vehicleSpeed })}
        />
        <Amount
          label="Time to load (s)"
          value={handling?.loadSeconds || undefined}
          onChange={(loadSeconds) => setHandling({ loadSeconds })}
        />
      </div>
      {aisleDesign && (
        <Tick
          label="Designed aisles have no dead ends"
          value={aisleDesign.noDeadEnds}
          onChange={(noDeadEnds) => set({ aisleDesign: { ...aisleDesign, noDeadEnds } })}
        />
      )}
    </Section>
  );
}

function Zones({ problem }: { problem: Problem }) {
  function remove(id: string): void {
    editProblem(({ zones, departments }) => {
      removeWhere(zones, (zone) => zone.id === id);
      for (const { zoneIds } of departments) removeWhere(zoneIds, (zone) => zone === id);
    });
  }

  const add = () =>
    set({
      zones: [
        ...problem.zones,
        create(ZoneSchema, { id: freeId(active.value, "zone"), area: edgesOf(hallOf(problem)) }),
      ],
    });
  return (
    <Section title={`Named zones (${problem.zones.length})`}>
      {problem.zones.map(({ id, area }, place) => (
        <div key={id}>
          <div class="row">
            <h3>{id}</h3>
            <Remove what={id} onClick={() => remove(id)} />
          </div>
          <AreaFields
            area={area}
            onChange={(changed) => editProblem(({ zones }) => Object.assign(zones[place] ?? {}, { area: changed }))}
          />
        </div>
      ))}
      <Button onClick={add}>Add a zone</Button>
    </Section>
  );
}

export function PlantPanel() {
  const problem = problemOf(active.value);
  const layout = layoutOf(active.value);
  return (
    <>
      <Text label="Title" value={problem.name} onChange={(name) => set({ name })} />
      <div class="fields">
        <Text
          label="Currency"
          placeholder="Such as EUR"
          value={problem.currency}
          onChange={(currency) => set({ currency })}
        />
        <Text
          label="Quantities are per"
          placeholder="Such as year"
          value={problem.period}
          onChange={(period) => set({ period })}
        />
      </div>
      <Building problem={problem} />
      <Transport problem={problem} />
      <Zones problem={problem} />
      <Section title="Current layout">
        <p class="note">Moves and their cost are counted from the layout that stands today.</p>
        <Button disabled={problem.currentLayout === layout} onClick={() => set({ currentLayout: layout })}>
          This layout stands today
        </Button>
      </Section>
    </>
  );
}
