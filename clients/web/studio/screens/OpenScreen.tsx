// The examples, and files as they were read.

import type { ReadSummary } from "@hallplan/reading";
import { counted, figure } from "../model/words";
import { Button, Remove, Section, Tick } from "../panels/fields";
import { openExample, openRead, readGiven, start } from "../state/opening";
import { addFiles, dropUpload, isLayout, isReading, read, readAgain, uploads } from "../state/reading";
import { active, work } from "../state/work";
import { ReadOptions } from "./ReadOptions";
import { ReadLayers, ReadTable } from "./ReadTables";

const ABOUT: Record<string, string> = {
  works: "A pump works in an empty hall, whose aisles are designed with the machines",
  site: "A plant that already runs, in an L-shaped hall with aisles",
  kf: "A valve workshop of 13 departments in rows",
  blocks: "A block plan of areas, whose shapes the solver chooses",
  "kf-as-published": "The valve workshop in a hall that is too small, to see a conflict",
};

function Examples() {
  const names = Object.keys(ABOUT).filter((name) => start.value?.examples.includes(name));
  return (
    <section>
      <h2>Or try an example</h2>
      <div class="examples">
        {names.map((name) => (
          <Button key={name} aria-label={`Example ${name}`} onClick={() => openExample(name)}>
            <b>{name}</b> {ABOUT[name]}
          </Button>
        ))}
      </div>
    </section>
  );
}

function choose(input: HTMLInputElement): void {
  addFiles([...(input.files ?? [])]);
  // Or the same file, saved again, could not be chosen again.
  input.value = "";
}

function mayBeLayout(): boolean {
  return work.value.variants.length > 0 && uploads.value.length === 1;
}

function Files() {
  const begun = start.value;
  const hasPlan = work.value.variants.length > 0;

  function setLayout(value: boolean): void {
    isLayout.value = value;
    readAgain();
  }

  return (
    <section>
      <h2>Open your files</h2>
      <label class="drop">
        Drop workbooks, CSV, DXF or JSON files here, or choose them.
        <input type="file" multiple aria-label="Files" onChange={(event) => choose(event.currentTarget)} />
      </label>
      <ul class="chips" aria-label="Chosen files">
        {uploads.value.map((upload) => (
          <li key={upload.name}>
            {upload.name}
            <Remove what={upload.name} onClick={() => dropUpload(upload)} />
          </li>
        ))}
      </ul>
      {begun?.given.length && !uploads.value.length ? (
        <Button onClick={() => readGiven(begun)}>Read {begun.given.join(", ")} again</Button>
      ) : null}
      {mayBeLayout() && (
        <Tick label={`This is a layout for ${active.value.name}`} value={isLayout.value} onChange={setLayout} />
      )}
      {hasPlan && !isLayout.value && <p class="note">A problem is added as a new variant, so nothing is lost.</p>}
    </section>
  );
}

function summaryInWords({ departments, departmentArea, hallLength, hallDepth, fill, flows }: ReadSummary): string {
  const hall = `a hall of ${figure(hallLength)} × ${figure(hallDepth)} m, which is ${Math.round(100 * fill)}% full`;
  const count = flows.reduce((sum, total) => sum + total.count, 0);
  const quantity = flows.reduce((sum, total) => sum + total.quantity, 0);
  const traffic = count ? `${counted(count, "flow")} of ${figure(quantity)} in all` : "No flows";
  return `${counted(departments, "department")} of ${figure(departmentArea)} m² in ${hall}. ${traffic}.`;
}

function Sentences({ texts, kind }: { texts: string[]; kind: string }) {
  return texts.map((text) => (
    <p key={text} class={kind}>
      {text}
    </p>
  ));
}

function Result() {
  const { report, problem, layout, faults = [], warnings = [] } = read.value ?? {};
  const choices = report?.choices;
  let headline = "These files cannot be opened yet.";
  if (report?.summary) headline = summaryInWords(report.summary);
  if (layout) headline = `${counted(layout.placements.length, "placement")}.`;
  return (
    <>
      <section id="read" aria-busy={isReading.value}>
        <div class="row">
          <h2 aria-live="polite">{isReading.value ? "Reading…" : headline}</h2>
          <Button class="primary" disabled={isReading.value || !(problem || layout)} onClick={openRead}>
            Open
          </Button>
        </div>
        <Sentences kind="warning" texts={[...faults, ...(report?.faults ?? [])]} />
        {!problem && !isLayout.value && !isReading.value && mayBeLayout() && (
          <p class="warning">If the file is a layout, tick "This is a layout" above.</p>
        )}
        <Sentences kind="warning mild" texts={[...(report?.warnings ?? []), ...warnings]} />
        <ReadOptions />
        {report?.notes.length ? (
          <Section title="Notes">
            <Sentences kind="note" texts={report.notes} />
          </Section>
        ) : null}
      </section>
      {choices && report.layers.length > 0 && <ReadLayers layers={report.layers} choices={choices} />}
      {choices && report.tables.map((table) => <ReadTable key={table.range} table={table} choices={choices} />)}
    </>
  );
}

export function OpenScreen() {
  return (
    <main id="open-screen">
      <div>
        <Files />
        {uploads.value.length || read.value ? <Result /> : <Examples />}
      </div>
    </main>
  );
}
