// Built from clients/web by `make web`. Do not edit.

// report/page.ts
function one(selector, root = document) {
  const found = root.querySelector(selector);
  if (!found) throw new Error(`The report has no ${selector}.`);
  return found;
}
function all(selector, root = document) {
  return [...root.querySelectorAll(selector)];
}
function at(items, place) {
  const item = items[place];
  if (item === void 0) throw new Error(`The report's data has no item ${place}.`);
  return item;
}
var data = JSON.parse(one("#data").textContent);
var drawing = one("#drawing");

// report/weights.ts
var sliders = all("#weights input");
var rows = all("#ranking tbody tr").sort(
  (a, b) => Number(a.dataset.layout) - Number(b.dataset.layout)
);
var weights = data.weights;
var proportions = weights;
function areWeightsAsGiven() {
  return weights === data.weights;
}
function resetWeights() {
  weights = data.weights;
  proportions = weights;
}
function setWeight(moved, weight) {
  const others = (values) => values.map((value, place) => place === moved ? 0 : value);
  proportions = [weights, proportions].map(others).find((values) => values.some(Boolean)) ?? others(weights.map(() => 1));
  const total = proportions.reduce((sum, value) => sum + value);
  weights = proportions.map((value, place) => place === moved ? weight : (1 - weight) * value / total);
}
function rank() {
  const scores = data.layouts.map(
    ({ priorities }) => priorities.reduce((sum, priority, place) => sum + at(weights, place) * priority, 0)
  );
  const keys = scores.map((score) => Math.floor(score / 1e-12 + 0.5));
  const order2 = [...keys.keys()].sort((a, b) => at(keys, b) - at(keys, a));
  for (const [place, layout] of order2.entries()) {
    const { cells } = at(rows, layout);
    at(cells, 0).textContent = String(place + 1);
    at(cells, 2).textContent = at(scores, layout).toFixed(5);
  }
  one("#ranking tbody").append(...order2.map((layout) => at(rows, layout)));
  for (const [place, slider] of sliders.entries()) {
    const percent = 100 * at(weights, place);
    slider.valueAsNumber = percent;
    slider.setAttribute("aria-valuetext", `${percent.toFixed(1)}%`);
    at(all("#weights .share"), place).textContent = `${percent.toFixed(1)}%`;
  }
  return order2;
}

// report/choice.ts
var STEPS = {
  ArrowRight: ["e", 1],
  ArrowLeft: ["e", -1],
  ArrowDown: ["f", 1],
  ArrowUp: ["f", -1],
  Home: ["e", -Infinity],
  End: ["e", Infinity]
};
function markChoice(shown2) {
  for (const point of all(".points circle")) {
    const isChosen = Number(point.dataset.layout) === shown2;
    point.setAttribute("aria-checked", String(isChosen));
    point.setAttribute("tabindex", isChosen ? "0" : "-1");
    if (isChosen && point.ownerSVGElement) {
      const ring = one(".ring", point.ownerSVGElement);
      ring.setAttribute("transform", point.getAttribute("transform") ?? "");
      ring.setAttribute("r", "9");
    }
  }
  for (const row2 of [...rows, ...all("#scenarios tbody tr")]) {
    row2.classList.toggle("chosen", Number(row2.dataset.layout) === shown2);
  }
  const row = at(rows, shown2);
  one("input", row).checked = true;
  const list = one("#ranking");
  const lowest = row.offsetTop - one("#ranking thead").offsetHeight;
  list.scrollTop = Math.min(lowest, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
}
function nextPoint(chart, { key, target }) {
  const move = STEPS[key];
  if (!move) return void 0;
  const [axis, step] = move;
  const position = (point) => point.transform.baseVal.getItem(0).matrix[axis];
  const points = all("circle", chart).sort((a, b) => position(a) - position(b));
  const place = points.indexOf(target) + step;
  return points[Math.max(0, Math.min(points.length - 1, place))];
}

// report/unpacking.ts
var stencils;
async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}
async function markupOf(layout) {
  stencils ??= inflate(data.stencils);
  const [lines, slots] = await Promise.all([stencils, inflate(layout.slots)]);
  return new Map(Object.entries(slots).map(([name, packed]) => [name, unpack(lines, ...packed)]));
}
function unpack(lines, steps, coordinates) {
  let line = 0;
  let hole = 0;
  const parts = steps.map((step) => {
    line += step;
    return lines[line];
  });
  return parts.join("\n").replaceAll("", () => at(coordinates, hole++));
}

// report/viewport.ts
var STEP = 1.6;
var FACTORS = { "+": STEP, "=": STEP, "-": 1 / STEP, 0: 0 };
var viewport = one("#viewport");
var arrows = document.querySelector("#arrows");
var zoom = 1;
function limitArrows() {
  if (!arrows) return;
  const count = arrows.valueAsNumber;
  for (const layer of all("svg .flows")) {
    for (const [place, arrow] of [...layer.children].entries()) {
      arrow.setAttribute("display", place < count ? "inline" : "none");
    }
  }
  const note = count ? `Arrows are limited to the ${count} heaviest.` : "Arrows are hidden.";
  one("#arrow-note").textContent = arrows.value === arrows.max ? "" : note;
}
function bringFoundIntoView() {
  const found = drawing.querySelector(".found")?.getBoundingClientRect();
  if (!found) return;
  const view = viewport.getBoundingClientRect();
  viewport.scrollBy(
    found.x + (found.width - view.width) / 2 - view.x,
    found.y + (found.height - view.height) / 2 - view.y
  );
}
function zoomBy(factor) {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = viewport;
  const growth = Math.max(1, Math.min(32, zoom * factor)) / zoom;
  zoom *= growth;
  viewport.style.setProperty("--zoom", String(zoom));
  viewport.classList.toggle("zoomed", zoom > 1.001);
  viewport.scrollTo(
    growth * (scrollLeft + clientWidth / 2) - clientWidth / 2,
    growth * (scrollTop + clientHeight / 2) - clientHeight / 2
  );
  bringFoundIntoView();
}
function startViewport() {
  arrows?.addEventListener("input", limitArrows);
  one("#zoom-in").addEventListener("click", () => zoomBy(STEP));
  one("#zoom-out").addEventListener("click", () => zoomBy(1 / STEP));
  one("#zoom-fit").addEventListener("click", () => zoomBy(0));
  viewport.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    const factor = FACTORS[key];
    if (factor !== void 0 && !ctrlKey && !metaKey) zoomBy(factor);
  });
  viewport.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY, target }) => {
    if (buttons === 1 && pointerType === "mouse" && target !== viewport) viewport.scrollBy(-movementX, -movementY);
  });
  const { width, height } = one("svg", drawing).viewBox.baseVal;
  viewport.style.setProperty("--shape", String(width / height));
}

// report/finding.ts
var SVG = "http://www.w3.org/2000/svg";
var MOST_CLICK_PIXELS = 4;
var find = one("#find");
var options = all("#names option");
var shared;
var turn = 0;
function matching(wanted) {
  if (!wanted) return [];
  const exact = options.filter(
    ({ value, dataset }) => [value, dataset.id].some((text) => text?.toLowerCase() === wanted)
  );
  return exact.length ? exact : options.filter(({ value }) => value.toLowerCase().includes(wanted));
}
async function markFound() {
  const own = ++turn;
  const wanted = find.value.trim();
  const matches = matching(wanted.toLowerCase());
  const ids = new Set(matches.map((option) => option.dataset.id));
  for (const box of all(".departments rect")) box.classList.toggle("found", ids.has(box.dataset.id));
  drawing.querySelector(".lit")?.remove();
  one("#own-flows").hidden = true;
  if (matches.length !== 1) {
    const many = `${matches.length} departments match. Type more, or click one, to see its flows.`;
    one("#find-note").textContent = wanted && (matches.length ? many : `Nothing matches \u201C${wanted}\u201D.`);
  } else {
    shared ??= inflate(data.flows);
    const layout = at(data.layouts, Number(drawing.dataset.layout));
    const flows = await Promise.all([shared, inflate(layout.flows)]);
    if (own !== turn) return;
    showFlows(options.indexOf(at(matches, 0)), ...flows);
  }
  bringFoundIntoView();
}
function showFlows(department, { places, flows }, figures) {
  const lit = document.createElementNS(SVG, "g");
  lit.classList.add("lit");
  const centres = centresById();
  const table = one("#own-flows tbody");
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
    for (const text of [ends.map(([, name]) => name).join(" \u2192 "), quantity, metres, cost]) {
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
function centresById() {
  const centres = /* @__PURE__ */ new Map();
  for (const shape of all(".departments [data-id], .docks [data-id]", drawing)) {
    const place = shape.closest("g")?.transform.baseVal.getItem(0).matrix;
    if (place) centres.set(shape.dataset.id, `${place.e},${place.f}`);
  }
  return centres;
}
function startFinding() {
  let pressed = { clientX: 0, clientY: 0 };
  find.addEventListener("input", markFound);
  drawing.addEventListener("pointerdown", (event) => {
    pressed = event;
  });
  drawing.addEventListener("click", ({ clientX, clientY }) => {
    if (Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > MOST_CLICK_PIXELS) return;
    const box = document.elementsFromPoint(clientX, clientY).find((shape) => shape.matches(".departments rect"));
    find.value = options.find((option) => option.dataset.id === box?.getAttribute("data-id"))?.value ?? "";
    markFound();
  });
}

// report/main.ts
var order = [];
var shown = data.winner;
async function show(layout) {
  shown = layout;
  markChoice(layout);
  one("#reset").disabled = areWeightsAsGiven() && layout === data.winner;
  if (drawing.dataset.layout !== String(layout)) {
    const markup = await markupOf(at(data.layouts, layout)).catch((error) => {
      one("#trouble").hidden = false;
      throw error;
    });
    if (layout !== shown) return;
    for (const slot of all("[data-slot]")) slot.innerHTML = markup.get(slot.dataset.slot ?? "") ?? "";
    drawing.dataset.layout = String(layout);
    document.querySelector("#proposed")?.removeAttribute("hidden");
    limitArrows();
    markFound();
  }
  const place = order.indexOf(layout) + 1;
  const first = areWeightsAsGiven() ? "Recommended" : "First with these weights";
  for (const name of all("[data-shown]")) name.textContent = at(data.layouts, layout).id;
  one("#standing").textContent = place === 1 ? first : `Rank ${place} of ${order.length}`;
  one("#standing").classList.toggle("plain", place > 1);
}
function showFirst() {
  order = rank();
  show(at(order, 0));
}
for (const [place, slider] of sliders.entries()) {
  slider.addEventListener("input", () => {
    setWeight(place, slider.valueAsNumber / 100);
    showFirst();
  });
}
one("#reset").addEventListener("click", () => {
  resetWeights();
  showFirst();
  sliders[0]?.focus();
});
for (const chooser of all(".points, #ranking tbody, #scenarios tbody")) {
  chooser.addEventListener("click", ({ target }) => {
    const item = target.closest("[data-layout]");
    if (item) show(Number(item.dataset.layout));
  });
}
for (const chart of all(".points")) {
  chart.addEventListener("keydown", (event) => {
    const next = nextPoint(chart, event);
    if (!next) return;
    event.preventDefault();
    show(Number(next.dataset.layout));
    next.focus();
  });
}
var axes = one("#axes");
axes.addEventListener("change", () => {
  for (const [place, plot] of all(".plot").entries()) plot.hidden = place !== axes.selectedIndex;
});
one("#print").addEventListener("click", () => print());
startViewport();
startFinding();
showFirst();
