import { Format } from "@hallplan/document_service";
import { signal } from "@preact/signals";
import { layoutOf, problemOf } from "../model/items";
import { Button, Choice } from "../panels/fields";
import { documents } from "../server/clients";
import { download } from "../server/download";
import { inWords } from "../server/failures";
import { notice } from "../state/notices";
import { failure, file, isInConflict, saved } from "../state/saving";
import { copyActive, show } from "../state/variants";
import { screen } from "../state/view";
import { active, future, past, redo, undo, work } from "../state/work";

const FORMATS: [Format, string][] = [
  [Format.PDF, "PDF to scale"],
  [Format.REPORT, "Report (HTML)"],
  [Format.SVG, "Drawing (SVG)"],
  [Format.DXF, "Drawing for CAD (DXF)"],
  [Format.XLSX, "Table (xlsx)"],
  [Format.CSV, "Table (CSV)"],
];
const SCREENS = [
  ["plan", "Plan"],
  ["compare", "Compare"],
  ["open", "Open…"],
] as const;

const isExporting = signal(false);

async function exportAs(format: Format): Promise<void> {
  const variant = active.value;
  document.getElementById("formats")?.hidePopover();
  isExporting.value = true;
  try {
    const own = problemOf(variant);
    const problem = { ...own, name: [own.name, variant.name].filter(Boolean).join(": ").slice(0, 250) };
    const { file: made, mediaType } = await documents.render({
      problem,
      subject: { case: "layout", value: layoutOf(variant) },
      format,
    });
    if (made) download(variant.name + made.name.slice(made.name.lastIndexOf(".")), made.content.slice(), mediaType);
  } catch (error) {
    notice.value = `Nothing was exported. ${inWords(error)}`;
  }
  isExporting.value = false;
}

function Export() {
  return (
    <>
      <button id="export" type="button" popovertarget="formats" disabled={isExporting.value}>
        {isExporting.value ? "Exporting…" : "Export"}
      </button>
      <div id="formats" popover="auto">
        {FORMATS.map(([format, name]) => (
          <Button key={name} onClick={() => exportAs(format)}>
            {name}
          </Button>
        ))}
      </div>
    </>
  );
}

function SaveState() {
  let state = work.value === saved.value ? "Saved" : "Saving…";
  if (work.value !== saved.value && (failure.value || isInConflict.value)) state = "Not saved";
  return (
    <span id="save-state" class={state === "Not saved" ? "worse" : "muted"} title={file.value}>
      {state}
    </span>
  );
}

export function Header() {
  const { variants } = work.value;
  const lastDone = past.value.at(-1);
  const lastUndone = future.value.at(-1);
  return (
    <header>
      <span class="kicker">hallplan</span>
      <h1>{problemOf(active.value).name || "Studio"}</h1>
      {variants.length > 0 && (
        <>
          <SaveState />
          <span class="group">
            <Choice
              isBare
              label="Variant"
              value={active.value.name}
              choices={variants.map(({ name }) => [name, name])}
              onChange={show}
            />
            <Button title="Copy this variant, to try something else" onClick={copyActive}>
              Copy
            </Button>
          </span>
          <nav class="group">
            {SCREENS.map(([name, label]) => (
              <Button key={name} aria-pressed={screen.value === name} onClick={() => (screen.value = name)}>
                {label}
              </Button>
            ))}
          </nav>
        </>
      )}
      <span class="group">
        <Button disabled={!lastDone} title={lastDone && `Undo the ${lastDone.label}`} onClick={undo}>
          Undo
        </Button>
        <Button disabled={!lastUndone} title={lastUndone && `Redo the ${lastUndone.label}`} onClick={redo}>
          Redo
        </Button>
      </span>
      {variants.length > 0 && <Export />}
    </header>
  );
}
