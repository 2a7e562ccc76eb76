// The fields of whatever is selected.

import type { Problem } from "@hallplan/problem";
import { AXES, boxOf } from "../model/geometry";
import { type Item, keyOf, problemOf, standingsOf, waysOf } from "../model/items";
import { withKeepOut } from "../model/moving";
import { isFree, renamed } from "../model/references";
import { counted } from "../model/words";
import { areAllPinned, pinnable, removeSelected, togglePins, turn } from "../state/commands";
import { notice } from "../state/notices";
import { select, selected } from "../state/view";
import { active, change } from "../state/work";
import { AisleFields } from "./AisleFields";
import { AreaFields } from "./AreaFields";
import { DepartmentFields, DepartmentName, MAY_TURN } from "./DepartmentFields";
import { editProblem } from "./edits";
import { Amount, Button, Text, Tick } from "./fields";
import { Flows, Relationships } from "./Links";
import { RuleFields } from "./RuleFields";

const KEYS = [
  ["Drag", "moves a thing, or pans. Hold Alt to move without snapping"],
  ["Wheel, + and −", "zoom; 0 fits the hall"],
  ["Shift", "with a click or a drag selects several; Ctrl+A selects all"],
  ["N", "selects the next thing"],
  ["Arrows", "nudge by one step of the grid, or ten with Shift"],
  ["R", "turns"],
  ["P", "pins it for the next searches. To keep it from your own hand too, tick Fixed"],
  ["Delete", "removes"],
  ["Ctrl+Z, Ctrl+Y", "undo and redo"],
];

function Help() {
  return (
    <>
      <p>Select something on the drawing to edit it.</p>
      <dl class="keys">
        {KEYS.map(([key, meaning]) => (
          <div key={key}>
            <dt>{key}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </>
  );
}

function rename(item: Item, id: string): void {
  if (!isFree(active.value, id)) {
    notice.value = "Each thing needs an id of its own.";
    return;
  }
  change("rename", (variant) => renamed(variant, item, id));
  select(keyOf(item.kind, id));
}

function Fields({ item }: { item: Item }) {
  const { kind, id } = item;
  const standing = kind === "department" && standingsOf(active.value).get(id);
  const way = kind === "aisle" && waysOf(active.value).find((aisle) => aisle.id === id);
  const keepOut = kind === "keepOut" && problemOf(active.value).keepOuts.find((area) => area.id === id);
  const moveDock = (place: object) =>
    editProblem(({ docks }) => Object.assign(docks.find((dock) => dock.id === id) ?? {}, place));
  return (
    <>
      <div class="fields">
        {standing && <DepartmentName department={standing.department} />}
        <Text label="Id" value={id} onChange={(text) => rename(item, text)} />
      </div>
      {standing && <DepartmentFields standing={standing} />}
      {standing && <RuleFields department={standing.department} />}
      {way && <AisleFields way={way} />}
      {keepOut && (
        <AreaFields
          area={keepOut.area}
          onChange={(area) => change("edit", (variant) => withKeepOut(variant, id, boxOf(area)))}
        />
      )}
      {kind === "dock" && (
        <div class="fields">
          {AXES.map((axis) => (
            <Amount
              key={axis}
              label={`${axis} (m)`}
              value={item.box.low[axis]}
              onChange={(value) => moveDock({ [axis]: value })}
            />
          ))}
        </div>
      )}
      {(standing || kind === "dock") && <Flows id={id} />}
      {(standing || kind === "dock") && <Relationships id={id} />}
    </>
  );
}

function MayTurn({ items }: { items: Item[] }) {
  const keys = new Set(items.map((item) => item.key));
  const among = ({ departments }: Problem) =>
    departments.filter(({ id, area }) => !area && keys.has(keyOf("department", id)));
  const rigid = among(problemOf(active.value));

  function allow(rotatable: boolean): void {
    editProblem((problem) => {
      for (const department of among(problem)) department.rotatable = rotatable;
    });
  }

  if (!rigid.length) return null;
  return <Tick label={MAY_TURN} value={rigid.every((department) => department.rotatable)} onChange={allow} />;
}

export function EditPanel() {
  const items = selected.value;
  const [first] = items;
  if (!first) return <Help />;
  return (
    <>
      <div class="row">
        <h2>
          {items.length > 1
            ? `${counted(items.length, "thing")} selected`
            : { department: "Department", aisle: "Aisle", keepOut: "Keep-out", dock: "Dock" }[first.kind]}
        </h2>
        {pinnable().length > 0 && <Button onClick={() => turn(1)}>Turn</Button>}
        {pinnable().length > 0 && <Button onClick={togglePins}>{areAllPinned() ? "Unpin" : "Pin"}</Button>}
        <Button onClick={removeSelected}>Delete</Button>
      </div>
      {items.length === 1 && <Fields item={first} />}
      {items.length > 1 && <MayTurn items={items} />}
    </>
  );
}
