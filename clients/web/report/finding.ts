// Finds departments by name or by a click, and lights and lists all the flows of one.

import { all, at, data, drawing, one } from "./page";
import { inflate } from "./unpacking";
import { bringFoundIntoView } from "./viewport";

/** As flow_lists.py writes them. */
interface SharedFlows {
  places: [id: string, name: string][];
  flows: [source: number, target: number, quantity: string][];
}
type LayoutFlows = [metres: string, cost: string, points: string][];

const SVG = "http://www.w3.org/2000/svg";
const MOST_CLICK_PIXELS = 4;
const find = one<HTMLInputElement>("#find");
const options = all<HTMLOptionElement>("#names option");
let shared: Promise<SharedFlows> | undefined;
let turn = 0;

function matching(wanted: string): HTMLOptionElement[] {
  if (!wanted) return [];
  const exact = options.filter(({ value, dataset }) =>
    [value, dataset.id].some((text) => text?.toLowerCase() === wanted),
  );
  return exact.length ? exact : options.filter(({ value }) => value.toLowerCase().includes(wanted));
}

/** Marks what the search field names in the layout on show. */
export async function markFound(): Promise<void> {
  const own = ++turn;
  const wanted = find.value.trim();
  const matches = matching(wanted.toLowerCase());
  const ids = new Set(matches.map((option) => option.dataset.id));
  for (const box of all(".departments rect")) box.classList.toggle("found", ids.has(box.dataset.id));
  drawing.querySelector(".lit")?.remove();
  one("#own-flows").hidden = true;
  if (matches.length !== 1) {
    const many = `${matches.length} departments match. Type more, or click one, to see its flows.`;
    one("#find-note").textContent = wanted && (matches.length ? many : `Nothing matches “${wanted}”.`);
  } else {
    shared ??= inflate<SharedFlows>(data.flows);
    const layout = at(data.layouts, Number(drawing.dataset.layout));
    const flows = await Promise.all([shared, inflate<LayoutFlows>(layout.flows)]);
    if (own !== turn) return;
    showFlows(options.indexOf(at(matches, 0)), ...flows);
  }
  bringFoundIntoView();
}

/** Departments are numbered alike in the list of names and among the places. */
function showFlows(department: number, { places, flows }: SharedFlows, figures: LayoutFlows): void {
  const lit = document.createElementNS(SVG, "g");
  lit.classList.add("lit");
  const centres = centresById();
  const table = one<HTMLTableSectionElement>("#own-flows tbody");
  table.replaceChildren();
  for (const [place, [source, target, quantity]] of flows.entries()) {
    if (source !== department && target !== department) continue;
    const [metres, cost, points] = at(figures, place);
    const ends = [at(places, source), at(places, target)];
    const line = document.createElementNS(SVG, "polyline");
    line.setAttribute("points", points || ends.flatMap(([id]) => centres.get(id) ?? []).join(" "));
    line.classList.toggle("inbound", target === department);
    lit.append(line);
    const row = table.insertRow();
    for (const text of [ends.map(([, name]) => name).join(" → "), quantity, metres, cost]) {
      row.insertCell().textContent = text;
    }
    at(row.cells, 0).className = "text";
  }
  one(".labels", drawing).before(lit);
  const count = table.rows.length;
  const key = count ? " Green comes in, and orange goes out." : "";
  one("#find-note").textContent = `${at(places, department)[1]} has ${count} flow${count === 1 ? "" : "s"}.${key}`;
  one("#own-flows").hidden = !count;
}

function centresById(): Map<string | undefined, string> {
  const centres = new Map<string | undefined, string>();
  for (const shape of all(".departments [data-id], .docks [data-id]", drawing)) {
    const place = shape.closest<SVGGElement>("g")?.transform.baseVal.getItem(0).matrix;
    if (place) centres.set(shape.dataset.id, `${place.e},${place.f}`);
  }
  return centres;
}

export function startFinding(): void {
  let pressed = { clientX: 0, clientY: 0 };
  find.addEventListener("input", markFound);
  drawing.addEventListener("pointerdown", (event) => {
    pressed = event;
  });
  drawing.addEventListener("click", ({ clientX, clientY }) => {
    // A drag pans the drawing.
    if (Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > MOST_CLICK_PIXELS) return;
    // Arrows and zones may lie over a department.
    const box = document.elementsFromPoint(clientX, clientY).find((shape) => shape.matches(".departments rect"));
    find.value = options.find((option) => option.dataset.id === box?.getAttribute("data-id"))?.value ?? "";
    markFound();
  });
}
