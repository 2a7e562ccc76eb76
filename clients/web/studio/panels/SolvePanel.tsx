// What to ask the solver, and how far it has come.

import { RepairGoal } from "@hallplan/repair";
import { problemOf } from "../model/items";
import { measuresFor } from "../model/measures";
import { counted } from "../model/words";
import { notice } from "../state/notices";
import { searchFor, wish, wishes } from "../state/search";
import { liveFront, optimise, progress, repair, running } from "../state/solver";
import { active, change } from "../state/work";
import { Front } from "./Front";
import { FrontChart } from "./FrontChart";
import { Amount, Button, Choice, Optional, Tick } from "./fields";
import { OutcomePanel } from "./OutcomePanel";

const GOALS: [RepairGoal, string][] = [
  [RepairGoal.LEAST_DISPLACEMENT, "Least shift"],
  [RepairGoal.FEWEST_MOVES, "Fewest moves"],
];
const ALTERNATIVES = [undefined, 2, 3, 4, 5].map((count) => [count, count ? String(count) : "No"] as const);

function setSeconds(seconds: number): void {
  if (seconds > 0) wish({ seconds });
  else notice.value = "A search needs some time. Give it more than 0 seconds.";
}

function Request() {
  const problem = problemOf(active.value);
  const search = searchFor(problem);
  const { optimised, limits, goal } = wishes.value;
  const pins = active.value.pinnedIds.length;
  return (
    <>
      {measuresFor(problem).map(({ objective, label, isMoreBetter }) => (
        <div key={objective} class="row objective">
          <Tick
            label={label}
            value={search.objectives.includes(objective)}
            onChange={(isOn) => wish({ optimised: { ...optimised, [objective]: isOn } })}
          />
          <Optional
            isBare
            label={`Limit on ${label.toLowerCase()}`}
            placeholder={isMoreBetter ? "at least" : "at most"}
            value={limits[objective]}
            onChange={(value) => wish({ limits: { ...limits, [objective]: value } })}
          />
        </div>
      ))}
      <div class="row objective">
        <Tick
          label="Design the aisles too"
          value={Boolean(search.aisleWidth)}
          onChange={(designsAisles) => wish({ designsAisles })}
        />
        {search.aisleWidth && (
          <Amount
            isBare
            label="Aisle width (m)"
            value={search.aisleWidth}
            onChange={(aisleWidth) => wish({ aisleWidth })}
          />
        )}
        {search.aisleWidth && <span class="muted">m wide</span>}
      </div>
      <div class="fields three">
        <Amount label="Seconds" value={search.seconds} onChange={setSeconds} />
        <Choice
          label="Alternatives"
          value={search.alternatives}
          choices={ALTERNATIVES}
          onChange={(alternatives) => wish({ alternatives })}
        />
        <Choice label="Repair by" value={goal} choices={GOALS} onChange={(chosen) => wish({ goal: chosen })} />
      </div>
      <div class="row">
        <Button class="primary" disabled={!search.objectives.length} onClick={() => optimise(search)}>
          {pins ? "Optimise the rest" : "Optimise"}
        </Button>
        <Button onClick={() => repair(goal, search.seconds)}>Repair</Button>
        {pins === 0 && <span class="note">Select and press P to pin.</span>}
        {pins > 0 && (
          <Button onClick={() => change("unpin", (variant) => ({ ...variant, pinnedIds: [] }))}>
            Unpin all {pins}
          </Button>
        )}
      </div>
    </>
  );
}

function Running({ task, stop }: { task: string; stop: () => void }) {
  const front = liveFront.value;
  const found = front ? `${counted(front.front.length, "layout")} on the front so far.` : "No valid layout yet.";
  return (
    <>
      <div class="row">
        <progress aria-label="Progress" value={progress.value?.waiting ? undefined : progress.value?.fraction} />
        <Button class="primary" onClick={stop}>
          Stop
        </Button>
      </div>
      <p role="status">
        {task === "repair" ? "Looking for the nearest valid layout." : progress.value?.waiting || found}
      </p>
      {front && <FrontChart result={front} />}
    </>
  );
}

export function SolvePanel() {
  if (running.value) return <Running {...running.value} />;
  const { front, name } = active.value;
  return (
    <>
      <Request />
      <OutcomePanel />
      {front && <Front key={name} result={front} />}
    </>
  );
}
