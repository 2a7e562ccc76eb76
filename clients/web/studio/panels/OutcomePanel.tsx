// A repair to accept or refuse, or why the solver has no layout.

import type { DiagnoseProblemResponse } from "@hallplan/diagnosis";
import type { Move, RepairLayoutResponse } from "@hallplan/repair";
import { labelOf, problemOf } from "../model/items";
import { counted, figure } from "../model/words";
import { adopt, dismissOutcome, outcome } from "../state/solver";
import { active, change } from "../state/work";
import { Button } from "./fields";

const MOST_LISTED = 50;

function moveInWords({ before, after, distance }: Move): string {
  if (!before) return "is placed";
  if (!after) return "is taken out";
  const isTurned = before.rotated !== after.rotated || before.reversed !== after.reversed;
  const isReshaped = after.length > 0 && Math.abs(after.length - before.length) > 1e-6;
  const parts = [distance > 0 && `moves ${figure(distance)} m`, isTurned && "turns", isReshaped && "changes shape"];
  return parts.filter(Boolean).join(" and ") || "is corrected";
}

function Repair({ repair }: { repair: RepairLayoutResponse }) {
  const { moves, aisleChanges, layout } = repair;
  if (!moves.length && !aisleChanges.length) return <h2>The layout needs no repair</h2>;
  return (
    <>
      <div class="row">
        <h2>A repair by {counted(moves.length, "move")}</h2>
        <Button class="primary" onClick={() => adopt("repair", layout)}>
          Apply
        </Button>
        <Button onClick={dismissOutcome}>Discard</Button>
      </div>
      <ul>
        {moves.slice(0, MOST_LISTED).map((move) => (
          <li key={move.id}>
            {labelOf(problemOf(active.value), move.id)} {moveInWords(move)}.
          </li>
        ))}
        {moves.length > MOST_LISTED && <li>And {moves.length - MOST_LISTED} more.</li>}
        {aisleChanges.map(({ id, before, after }) => (
          <li key={id}>
            The aisle {id} is {(!before && "added") || (!after && "given up") || "changed"}.
          </li>
        ))}
      </ul>
    </>
  );
}

function LargerHall({ diagnosis: { minHallLength, minHallDepth } }: { diagnosis: DiagnoseProblemResponse }) {
  const sizes = [
    minHallLength && `${figure(minHallLength)} m long`,
    minHallDepth && `${figure(minHallDepth)} m deep`,
  ].filter(Boolean);
  return sizes.length ? <p>A hall {sizes.join(", or ")} would do.</p> : null;
}

export function OutcomePanel() {
  if (!outcome.value) return null;
  const { detail, conflicts, diagnosis, repair, attempt } = outcome.value;
  return (
    <section id="outcome" role="status">
      {repair?.layout ? (
        <Repair repair={repair} />
      ) : (
        <h2>{conflicts.length ? "These cannot all hold" : "No layout was found"}</h2>
      )}
      <ul>
        {conflicts.map(({ message }) => (
          <li key={message}>{message}</li>
        ))}
      </ul>
      {diagnosis && <LargerHall diagnosis={diagnosis} />}
      <p class="note">{detail}</p>
      {attempt && (
        <Button onClick={() => change("search", () => attempt.variant)}>
          Show the nearest attempt, with {counted(attempt.violationCount, "violation")}
        </Button>
      )}
    </section>
  );
}
