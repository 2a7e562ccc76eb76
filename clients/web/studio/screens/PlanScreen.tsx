import { Drawing } from "../canvas/Drawing";
import { Toolbar } from "../canvas/Toolbar";
import { problemOf } from "../model/items";
import { EditPanel } from "../panels/EditPanel";
import { Figures } from "../panels/Figures";
import { Findings } from "../panels/Findings";
import { Button, Choice } from "../panels/fields";
import { PlantPanel } from "../panels/PlantPanel";
import { SolvePanel } from "../panels/SolvePanel";
import { baseline, chosenBaseline, ownBaseline } from "../state/scores";
import { compareWith } from "../state/variants";
import { inScenario, isCurrent, trouble, verdict } from "../state/verdict";
import { scenario, type Tab, tab } from "../state/view";
import { active, isLocked, work } from "../state/work";

const PANELS: Record<Tab, () => preact.JSX.Element> = { Edit: EditPanel, Plant: PlantPanel, Solve: SolvePanel };

function LiveFigures() {
  const problem = problemOf(active.value);
  const found = verdict.value;
  const remark = inScenario(problem) === problem ? "" : `in ${scenario.value}`;
  return (
    <Figures
      problem={problem}
      score={found?.faults.length ? "malformed" : found?.answer}
      baseline={baseline.value}
      remark={remark}
    />
  );
}

function Baseline() {
  const others = work.value.variants
    .filter((variant) => variant !== active.value)
    .map(({ name }) => [name, name] as const);
  const choices = [["", ownBaseline.value?.name ?? "nothing"] as const, ...others];
  return (
    <Choice label="Compared with" value={chosenBaseline.value?.name ?? ""} choices={choices} onChange={compareWith} />
  );
}

function Scoreboard() {
  return (
    <div id="scoreboard" aria-busy={!isCurrent.value} class={trouble.value ? "stale" : ""}>
      <LiveFigures />
      <Baseline />
    </div>
  );
}

function Side() {
  const Panel = PANELS[tab.value];
  return (
    <aside>
      <nav class="tabs">
        {(Object.keys(PANELS) as Tab[]).map((name) => (
          <Button key={name} aria-pressed={tab.value === name} onClick={() => (tab.value = name)}>
            {name}
          </Button>
        ))}
      </nav>
      <fieldset id="panel" disabled={isLocked.value && tab.value !== "Solve"}>
        <Panel />
      </fieldset>
      <Findings />
    </aside>
  );
}

export function PlanScreen() {
  return (
    <main id="plan-screen">
      <Scoreboard />
      <div id="board">
        <Toolbar />
        <Drawing />
      </div>
      <Side />
    </main>
  );
}
