// The last search's layouts, to choose from.

import { equals } from "@bufbuild/protobuf";
import { LayoutSchema } from "@hallplan/layout";
import type { OptimizeResponse, Solution } from "@hallplan/optimization";
import { layoutOf } from "../model/items";
import { measuresAmong } from "../model/measures";
import { counted, figure } from "../model/words";
import { adopt } from "../state/solver";
import { active } from "../state/work";
import { amountOf, FrontChart } from "./FrontChart";
import { Button, Section } from "./fields";
import { Preferences } from "./Preferences";

function isOnShow({ layout }: Solution): boolean {
  return layout !== undefined && equals(LayoutSchema, layout, layoutOf(active.value));
}

function choose(solution: Solution): void {
  adopt("choice", solution.layout);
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

export function Front({ result }: { result: OptimizeResponse }) {
  const { front, alternatives, recommendation, termination, warnings } = result;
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
        {standing} {termination?.detail}
      </p>
      {active.value.frontOutdated && (
        <p class="warning">The problem has changed since this search. Its figures below are the old ones.</p>
      )}
      {warnings.slice(-3).map(({ message }) => (
        <p key={message} class="warning mild">
          {message}
        </p>
      ))}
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
