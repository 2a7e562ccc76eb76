// Each table and layer as it was read, with lists by which to correct it.

import type { ColumnRead, LayerRead, ReadChoices, TableRead } from "@hallplan/reading";
import { Button, Choice } from "../panels/fields";
import { correct, options, setOptions } from "../state/reading";

/** What it has now comes first if the list lacks it, so that a list never shows something else. */
function choicesOf(words: string[], now: string, unset: string): [string, string][] {
  return [...new Set([now, ...words])].map((word) => [word, word || unset]);
}

/** The roles that several columns of a table may have. */
const SHARED_ROLES = ["ignore", "scenario", "step"];

/** A column that had the role gets the other's, so that two can be exchanged in one step. */
function giveRole(column: ColumnRead, role: string, table: TableRead): void {
  const roles: [string, string][] = [[column.reference, role]];
  const holder = table.columns.find((other) => other.role === role && other.reference);
  if (holder && role && column.role && !SHARED_ROLES.includes(role)) roles.push([holder.reference, column.role]);
  correct("column", roles);
}

function Column({ column, table, choices }: { column: ColumnRead; table: TableRead; choices: ReadChoices }) {
  const { reference, header, role, used } = column;
  return (
    <th class={used ? "text" : "text unused"}>
      <div>{header || "\u00a0"}</div>
      {role && role !== "ignore" && !used && <div class="note">not used in this table</div>}
      {reference && (
        <Choice
          isBare
          label={`Role of ${header || reference}`}
          value={role}
          choices={choicesOf(choices.columnRoles, role, "not used")}
          onChange={(chosen) => giveRole(column, chosen, table)}
        />
      )}
    </th>
  );
}

export function ReadTable({ table, choices }: { table: TableRead; choices: ReadChoices }) {
  const { range, columns, offeredKind } = table;
  const kind = table.kinds.join(" and ");
  const offered = columns.filter((column) => column.offeredRole);
  const accept = () =>
    correct(
      "column",
      offered.map((column) => [column.reference, column.offeredRole]),
    );
  return (
    <section class="table" aria-label={range}>
      <div class="row">
        <h3>{range}</h3>
        <Choice
          isBare
          label={`Kind of ${range}`}
          value={kind}
          choices={choicesOf(choices.tableKinds, kind, "not recognised")}
          onChange={(chosen) => correct("table", [[range, chosen]])}
        />
        {offered.length > 0 && (
          <Button class="primary" onClick={accept}>
            Read as {offeredKind}: {offered.map((column) => column.offeredRole).join(", ")}
          </Button>
        )}
        <Button onClick={() => setOptions({ skip: [...options.value.skip, range] })}>Leave out</Button>
      </div>
      <p class="note">{table.result}</p>
      <div class="scrolled">
        <table>
          <thead>
            <tr>
              {columns.map((column) => (
                <Column column={column} table={table} choices={choices} />
              ))}
            </tr>
          </thead>
          <tbody>
            {table.firstRows.map((row) => (
              <tr>
                {row.cells.map((cell, place) => (
                  <td class={columns[place]?.used ? "" : "unused"}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}

export function ReadLayers({ layers, choices }: { layers: LayerRead[]; choices: ReadChoices }) {
  return (
    <section class="table" aria-label="Layers">
      <h3>Layers</h3>
      <table>
        <tbody>
          {layers.map(({ name, role, hidden, contents }) => (
            <tr key={name}>
              <th>{name}</th>
              <td>
                <Choice
                  isBare
                  label={`Role of ${name}`}
                  value={role}
                  choices={choicesOf(choices.layerRoles, role, "not used")}
                  onChange={(chosen) => correct("layer", [[name, chosen]])}
                />
              </td>
              <td class={role ? "" : "unused"}>
                {contents}
                {hidden ? "; hidden" : ""}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
