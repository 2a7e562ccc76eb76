import { useComputed } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { itemsOf, type Kind, keyOf, labelOf, problemOf, waysOf } from "../model/items";
import { Tick } from "../panels/fields";
import { notice } from "../state/notices";
import { grid, scenario, select, showsFlows, showsLoads, tab, tool } from "../state/view";
import { active, isLocked } from "../state/work";
import { bringIntoView, fit, zoomBy } from "./camera";
import { ZOOM_STEP } from "./keys";

const TOOLS: [Kind, string, string][] = [
  ["department", "Department", "Click where it is to stand."],
  ["aisle", "Aisle", "Drag along its centre line."],
  ["keepOut", "Keep-out", "Drag from corner to corner."],
  ["dock", "Dock", "Click where it is."],
];
const GRIDS = [0, 0.1, 0.25, 0.5, 1, 2];

function focusDrawing(): void {
  document.getElementById("drawing")?.focus();
}

function find(input: HTMLInputElement): void {
  const wanted = input.value.trim().toLowerCase();
  if (!wanted) return;
  const names = itemsOf(active.value).map((item) => ({
    item,
    name: labelOf(problemOf(active.value), item.id).toLowerCase(),
  }));
  const found =
    names.find(({ item, name }) => name === wanted || item.id.toLowerCase() === wanted) ??
    names.find(({ name }) => name.includes(wanted));
  notice.value = found ? "" : `Nothing matches “${input.value}”.`;
  if (!found) return;
  select(keyOf(found.item.kind, found.item.id));
  bringIntoView(found.item.box);
  tab.value = "Edit";
  input.value = "";
  focusDrawing();
}

/** Every department and dock, for the fields that take one. */
function Names() {
  const problem = useComputed(() => problemOf(active.value)).value;
  return useMemo(
    () => (
      <datalist id="names">
        {[...problem.departments, ...problem.docks].map(({ id }) => (
          <option key={id} value={labelOf(problem, id)} />
        ))}
      </datalist>
    ),
    [problem.departments, problem.docks],
  );
}

export function Toolbar() {
  const { scenarios } = problemOf(active.value);
  const hint = TOOLS.find(([kind]) => kind === tool.value)?.[2];
  return (
    <div class="toolbar">
      <input
        type="search"
        list="names"
        placeholder="Find"
        aria-label="Find"
        onChange={(event) => find(event.currentTarget)}
      />
      <Names />
      <span class="group">
        {TOOLS.map(([kind, name]) => (
          <button
            key={kind}
            type="button"
            aria-label={`Add ${name.toLowerCase()}`}
            aria-pressed={tool.value === kind}
            disabled={isLocked.value}
            onClick={() => {
              tool.value = tool.value === kind ? undefined : kind;
              focusDrawing();
            }}
          >
            + {name}
          </button>
        ))}
      </span>
      <select
        aria-label="Grid"
        value={grid.value}
        onChange={(event) => (grid.value = Number(event.currentTarget.value))}
      >
        {GRIDS.map((step) => (
          <option key={step} value={step}>
            {step ? `Grid ${step} m` : "No grid"}
          </option>
        ))}
      </select>
      <Tick label="Flows" value={showsFlows.value} onChange={(value) => (showsFlows.value = value)} />
      {waysOf(active.value).length > 0 && (
        <Tick label="Aisle loads" value={showsLoads.value} onChange={(value) => (showsLoads.value = value)} />
      )}
      {scenarios.length > 0 && (
        <select
          aria-label="Scenario"
          value={scenario.value}
          onChange={(event) => (scenario.value = event.currentTarget.value)}
        >
          <option value="">All scenarios</option>
          {scenarios.map(({ id }) => (
            <option key={id}>{id}</option>
          ))}
        </select>
      )}
      <span class="group zoom">
        <button type="button" aria-label="Zoom out" onClick={() => zoomBy(1 / ZOOM_STEP)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoomBy(ZOOM_STEP)}>
          +
        </button>
        <button type="button" onClick={fit}>
          Fit
        </button>
      </span>
      {hint && <p class="hint">{hint} Or press Enter to add one in the middle.</p>}
    </div>
  );
}
