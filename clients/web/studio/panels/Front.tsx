// The last search's layouts, to choose from.

import { equals } from "@bufbuild/protobuf";
import { LayoutSchema } from "@hallplan/layout";
import type { OptimizeResponse, Solution } from "@hallplan/optimization";
import { fitted, pinsMovedBy } from "../model/choosing";
import { labelOf, layoutOf, problemOf } from "../model/items";
import { measuresAmong } from "../model/measures";
import { counted, figure, listed } from "../model/words";
import { notice } from "../state/notices";
import { verdict } from "../state/verdict";
import { active, change, mayChange } from "../state/work";
import { amountOf, FrontChart } from "./FrontChart";
import { Button, Section } from "./fields";
import { Preferences } from "./Preferences";

function isOnShow({ layout }: Solution): boolean {
  return layout !== undefined && equals(LayoutSchema, fitted(active.value, layout), layoutOf(active.value));
}

function choose(solution: Solution): void {
  if (!solution.layout || isOnShow(solution) || !mayChange()) return;
  const layout = fitted(active.value, solution.layout);
  const unpinned = pinsMovedBy(active.value, layout);
  const pinnedIds = active.value.pinnedIds.filter((id) => !unpinned.includes(id));
  change("choice", (variant) => ({ ...variant, layout, pinnedIds }));
  if (unpinned.length) {
    const names = listed(unpinned.map((id) => labelOf(problemOf(active.value), id)));
    notice.value = `This layout is older than your pins. It has moved and unpinned ${names}; Undo takes that back.`;
  }
}

function Solutions({ result, solutions }: { result: OptimizeResponse; solutions: Solution[] }) {
  const measures = measuresAmong(result.objectives);
  return (
    <table class="solutions">
      <thead>
        <tr>
          <th class="text">Layout</th>
          {measures.map(({ label }) => (
            <th key={label}>{label}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {solutions.map((solution) => (
          <tr key={solution.id}>
            <th>
              <Button aria-pressed={isOnShow(solution)} onClick={() => choose(solution)}>
                {solution.id}
              </Button>
            </th>
            {measures.map((measure) => (
              <td key={measure.label}>{figure(amountOf(solution, measure))}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Those about the problem itself are among the findings already. */
function Warnings({ result }: { result: OptimizeResponse }) {
  const found = new Set(verdict.value?.answer?.warnings.map(({ message }) => message));
  const own = result.warnings.filter(({ message }) => !found.has(message));
  return own.map(({ message }) => (
    <p key={message} class="warning mild">
      {message}
    </p>
  ));
}

export function Front({ result }: { result: OptimizeResponse }) {
  const { front, alternatives, recommendation, termination } = result;
  const { frontOutdated } = active.value;
  const chosen = front.find(isOnShow);
  const recommended = front.find((solution) => solution.id === recommendation?.id);
  const standing = chosen && `${chosen.id} is on show${chosen === recommended ? ", as recommended" : ""}.`;
  return (
    <section id="front">
      <div class="row">
        <h2>{counted(front.length, "layout")} found</h2>
        {recommended && chosen !== recommended && <Button onClick={() => choose(recommended)}>Recommended</Button>}
      </div>
      <p class="note">
        {standing} {!frontOutdated && termination?.detail}
      </p>
      {frontOutdated ? (
        <p class="warning">The problem has changed since this search. Its figures below are the old ones.</p>
      ) : (
        <Warnings result={result} />
      )}
      <FrontChart result={result} chosen={chosen} onChoose={choose} />
      {front.length > 1 && <Preferences result={result} onChoose={choose} />}
      {alternatives.length > 1 && (
        <Section title="Alternatives that clearly differ" isOpen>
          <Solutions result={result} solutions={alternatives} />
        </Section>
      )}
      {front.length > 1 && (
        <Section title="The whole front">
          <Solutions result={result} solutions={front} />
        </Section>
      )}
    </section>
  );
}
