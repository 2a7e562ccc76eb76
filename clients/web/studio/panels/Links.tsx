// The flows and relationships of one department or dock.

import { create } from "@bufbuild/protobuf";
import { type Flow, FlowSchema, Metric, type Relationship, RelationshipSchema } from "@hallplan/problem";
import { labelOf, problemOf } from "../model/items";
import { flowLists } from "../model/references";
import { figure } from "../model/words";
import { notice } from "../state/notices";
import { figures } from "../state/verdict";
import { scenario } from "../state/view";
import { active } from "../state/work";
import { editProblem, idNamed, placesBeside } from "./edits";
import { Amount, Choice, Remove, Section, Text } from "./fields";

const RATINGS = ["A", "E", "I", "O", "U", "X"];

export function Flows({ id }: { id: string }) {
  const problem = problemOf(active.value);
  // A list's place among `flowLists`: the problem's own is the first.
  const chosen = 1 + problem.scenarios.findIndex((item) => item.id === scenario.value);
  const rows = flowLists(problem).flatMap((flows, list) => {
    if (chosen && list && list !== chosen) return [];
    return flows.flatMap((flow, place) => (flow.source === id || flow.target === id ? [{ flow, list, place }] : []));
  });
  const measured = figures.value?.flowCosts.filter((flow) => flow.source === id || flow.target === id);

  function metres({ source, target, metric }: Flow): string {
    const own = metric || problem.handling?.metric || Metric.RECTILINEAR;
    const found = measured?.find(
      (flow) => flow.source === source && flow.target === target && (flow.metric || Metric.RECTILINEAR) === own,
    );
    return found ? figure(found.distance) : "";
  }

  function add(text: string, isOutbound: boolean): void {
    const other = idNamed(text, placesBeside(id));
    if (!other) return;
    const ends = isOutbound ? { source: id, target: other } : { source: other, target: id };
    editProblem((draft) => flowLists(draft)[chosen]?.push(create(FlowSchema, { ...ends, quantity: 1 })));
  }

  return (
    <Section title={`Flows (${rows.length})`} isOpen>
      {rows.length > 0 && (
        <table id="flows">
          <thead>
            <tr>
              <th class="text">Flow</th>
              <th>Quantity</th>
              <th>Metres</th>
              <td />
            </tr>
          </thead>
          <tbody>
            {rows.map(({ flow, list, place }) => {
              const isInbound = flow.target === id;
              const name = `${isInbound ? "from" : "to"} ${labelOf(problem, isInbound ? flow.source : flow.target)}`;
              const setQuantity = (quantity: number) =>
                editProblem((draft) => Object.assign(flowLists(draft)[list]?.[place] ?? {}, { quantity }));
              return (
                <tr key={`${list} ${place}`}>
                  <th class={isInbound ? "inbound" : "outbound"}>
                    {name} <span class="muted">{problem.scenarios[list - 1]?.id}</span>
                  </th>
                  <td>
                    <Amount isBare label={`Quantity ${name}`} value={flow.quantity} onChange={setQuantity} />
                  </td>
                  <td>{metres(flow)}</td>
                  <td>
                    <Remove
                      what={`the flow ${name}`}
                      onClick={() => editProblem((draft) => flowLists(draft)[list]?.splice(place, 1))}
                    />
                  </td>
                </tr>
              );
            })}
          </tbody>
        </table>
      )}
      <div class="fields">
        <Text
          label="Add a flow from"
          placeholder="Name or id"
          list="names"
          value=""
          onChange={(text) => add(text, false)}
        />
        <Text
          label="Add a flow to"
          placeholder="Name or id"
          list="names"
          value=""
          onChange={(text) => add(text, true)}
        />
      </div>
    </Section>
  );
}

export function Relationships({ id }: { id: string }) {
  const problem = problemOf(active.value);
  const rows = problem.relationships.flatMap((item, place) =>
    item.a === id || item.b === id ? [{ item, place }] : [],
  );
  const ratings = [...new Set([...RATINGS, ...Object.keys(problem.closeness?.scale ?? {})])].map(
    (letter) => [letter, letter] as const,
  );

  function add(text: string): void {
    const other = idNamed(text, placesBeside(id));
    if (!other) return;
    if (rows.some(({ item }) => item.a === other || item.b === other))
      notice.value = "Those two have a relationship already.";
    else
      editProblem((draft) =>
        draft.relationships.push(
          create(RelationshipSchema, { a: id, b: other, strength: { case: "rating", value: "A" } }),
        ),
      );
  }

  return (
    <Section title={`Relationships (${rows.length})`}>
      {rows.map(({ item: { a, b, strength }, place }) => {
        const name = labelOf(problem, a === id ? b : a);
        const set = (changed: Relationship["strength"]) =>
          editProblem((draft) => Object.assign(draft.relationships[place] ?? {}, { strength: changed }));
        return (
          <div key={place} class="row">
            {strength.case === "value" ? (
              <Amount label={name} value={strength.value} onChange={(value) => set({ case: "value", value })} />
            ) : (
              <Choice
                label={name}
                value={strength.value ?? ""}
                choices={ratings}
                onChange={(value) => set({ case: "rating", value })}
              />
            )}
            <Remove
              what={`the relationship with ${name}`}
              onClick={() => editProblem((draft) => draft.relationships.splice(place, 1))}
            />
          </div>
        );
      })}
      <Text label="Add a relationship with" placeholder="Name or id" list="names" value="" onChange={add} />
      <p class="note">A is the strongest wish to be near, U is none, and X keeps them apart.</p>
    </Section>
  );
}
