// What is wrong with the layout on show, in words.

import { Arrangement } from "@hallplan/problem";
import { Rule, type Violation } from "@hallplan/rules";
import { bringIntoView } from "../canvas/camera";
import { withStands } from "../model/editing";
import { faultInWords } from "../model/faults";
import { boxOf, plus } from "../model/geometry";
import { itemsOf } from "../model/items";
import { counted } from "../model/words";
import { isCurrent, verdict } from "../state/verdict";
import { select } from "../state/view";
import { active, change, isLocked } from "../state/work";
import { editProblem } from "./edits";
import { Button } from "./fields";

const MOST_LISTED = 40;

function pointAt({ ids, region }: Violation): void {
  const item = itemsOf(active.value).find(({ id }) => id === ids[0]);
  if (item) select(item.key);
  const box = region ? boxOf(region) : item?.box;
  if (box) bringIntoView(box);
}

function mend({ correction }: Violation): void {
  // A correction for a layout that has since changed would lead astray.
  if (!correction || !isCurrent.value) return;
  const shift = { x: correction.dx, y: correction.dy };
  change("move", (variant) => withStands(variant, [correction.id], ({ stand }) => plus(stand, shift)));
}

function giveUpRows(): void {
  editProblem((problem) => Object.assign(problem, { arrangement: Arrangement.FREE, maxRows: 0 }));
}

export function Findings() {
  const found = verdict.value;
  const { violations = [], violationCount = 0, warnings = [] } = found?.answer ?? {};
  const faults = found?.faults.map((fault) => faultInWords(found, fault)) ?? [];
  const listed = violations.slice(0, MOST_LISTED);
  if (!faults.length && !listed.length && !warnings.length) return null;
  return (
    <section id="findings" aria-label="Violations">
      <ul>
        {faults.map((fault) => (
          <li key={fault}>{fault}</li>
        ))}
        {violations.some(({ rule }) => rule === Rule.ROW || rule === Rule.ROW_COUNT) && (
          <li>
            <span>This problem asks for rows.</span>
            <Button disabled={isLocked.value} onClick={giveUpRows}>
              Let departments stand free
            </Button>
          </li>
        )}
        {listed.map((violation) => (
          <li>
            <Button class="link" onClick={() => pointAt(violation)}>
              {violation.message}
            </Button>
            {violation.correction && (
              <Button disabled={isLocked.value} onClick={() => mend(violation)}>
                Mend
              </Button>
            )}
          </li>
        ))}
        {violationCount > listed.length && <li>And {counted(violationCount - listed.length, "more violation")}.</li>}
        {warnings.slice(0, MOST_LISTED).map(({ message }) => (
          <li key={message} class="mild">
            {message}
          </li>
        ))}
      </ul>
    </section>
  );
}
