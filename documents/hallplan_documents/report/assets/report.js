// Ranks the front by the sliders and swaps in each layout's markup. All drawing is done in Python.

const one = (selector) => document.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

const data = JSON.parse(one("#data").textContent);
const sliders = all("#weights input");
const rows = all("#ranking tbody tr").sort((a, b) => a.dataset.layout - b.dataset.layout);
const viewport = one("#viewport");
const drawing = one("#drawing");

let weights = data.weights;
let order = [];
let shown = data.winner;
let zoom = 1;
let stencils;

// Unpacking, as packing.py packs

async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function unpack(lines, [steps, coordinates]) {
  let line = 0;
  let hole = 0;
  const markup = steps.map((step) => lines[(line += step)]).join("\n");
  return markup.replaceAll("\x01", () => coordinates[hole++]);
}

// Ranking

function rank() {
  const scores = data.layouts.map(({ priorities }) => priorities.reduce((sum, p, i) => sum + weights[i] * p, 0));
  // As in SelectLayout: scores that differ only by rounding keep the order of the front.
  const keys = scores.map((score) => Math.floor(score / 1e-12 + 0.5));
  order = [...keys.keys()].sort((a, b) => keys[b] - keys[a]);
  order.forEach((layout, place) => {
    rows[layout].cells[0].textContent = place + 1;
    rows[layout].cells[2].textContent = scores[layout].toFixed(5);
  });
  one("#ranking tbody").append(...order.map((layout) => rows[layout]));
  sliders.forEach((slider, i) => {
    const share = `${(100 * weights[i]).toFixed(1)}%`;
    slider.value = 100 * weights[i];
    slider.setAttribute("aria-valuetext", share);
    slider.nextElementSibling.textContent = share;
  });
  one("#reset").disabled = weights === data.weights;
  show(order[0]);
}

// The other weights keep their proportions, even after this one has been at 100%.
let proportions = weights;
function setWeight(moved, weight) {
  const others = (values) => values.map((value, i) => (i === moved ? 0 : value));
  const basis = [weights, proportions, weights.map(() => 1)].map(others).find((values) => values.some(Boolean));
  const total = basis.reduce((sum, value) => sum + value);
  proportions = basis;
  weights = basis.map((value, i) => (i === moved ? weight : ((1 - weight) * value) / total));
  rank();
}

// The layout on show

async function show(layout) {
  shown = layout;
  markChoice();
  try {
    if (drawing.dataset.layout !== String(layout)) {
      stencils ??= inflate(data.stencils);
      const [lines, slots] = await Promise.all([stencils, inflate(data.layouts[layout].slots)]);
      if (layout !== shown) return;
      for (const slot of all("[data-slot]")) slot.innerHTML = unpack(lines, slots[slot.dataset.slot]);
      drawing.dataset.layout = layout;
      one("#proposed")?.removeAttribute("hidden");
      limitArrows();
      markFound();
    }
  } catch (error) {
    one("#trouble").hidden = false;
    throw error;
  }
  const place = order.indexOf(layout) + 1;
  const first = weights === data.weights ? "Recommended" : "First with these weights";
  for (const name of all("[data-shown]")) name.textContent = data.layouts[layout].id;
  one("#standing").textContent = place === 1 ? first : `Rank ${place} of ${order.length}`;
  one("#standing").classList.toggle("plain", place > 1);
}

function markChoice() {
  for (const point of all(".points circle")) {
    const chosen = Number(point.dataset.layout) === shown;
    point.setAttribute("aria-checked", chosen);
    point.setAttribute("tabindex", chosen ? 0 : -1);
    if (chosen) {
      const ring = point.ownerSVGElement.querySelector(".ring");
      ring.setAttribute("transform", point.getAttribute("transform"));
      ring.setAttribute("r", 9);
    }
  }
  rows.forEach((row, layout) => row.classList.toggle("chosen", layout === shown));
  for (const row of all("#scenarios tbody tr")) row.classList.toggle("chosen", Number(row.dataset.layout) === shown);
  rows[shown].querySelector("input").checked = true;
  // Not scrollIntoView, which would move the page as well.
  const list = one("#ranking");
  const { offsetTop, offsetHeight } = rows[shown];
  const lowest = offsetTop - one("#ranking thead").offsetHeight;
  list.scrollTop = Math.min(lowest, Math.max(list.scrollTop, offsetTop + offsetHeight - list.clientHeight));
}

// Left and right walk the points in the order of the x axis, up and down in that of the y axis.
function walk(event) {
  const moves = { ArrowRight: ["e", 1], ArrowLeft: ["e", -1], ArrowDown: ["f", 1], ArrowUp: ["f", -1] };
  const [axis, step] = { ...moves, Home: ["e", -Infinity], End: ["e", Infinity] }[event.key] ?? [];
  if (!axis) return;
  event.preventDefault();
  const position = (point) => point.transform.baseVal.getItem(0).matrix[axis];
  const points = all("circle", event.currentTarget).sort((a, b) => position(a) - position(b));
  const next = points[Math.max(0, Math.min(points.length - 1, points.indexOf(event.target) + step))];
  show(Number(next.dataset.layout));
  next.focus();
}

// Looking closer

function limitArrows() {
  const slider = one("#arrows");
  if (!slider) return;
  const count = slider.valueAsNumber;
  for (const layer of all("svg .flows")) {
    [...layer.children].forEach((arrow, place) => arrow.setAttribute("display", place < count ? "inline" : "none"));
  }
  const note = count ? `Arrows are limited to the ${count} heaviest.` : "Arrows are hidden.";
  one("#arrow-note").textContent = slider.value === slider.max ? "" : note;
}

function markFound() {
  const wanted = one("#find").value.trim().toLowerCase();
  const options = wanted ? all("#names option") : [];
  const exact = options.filter(({ value, dataset }) => [value, dataset.id].some((t) => t.toLowerCase() === wanted));
  const matches = exact.length ? exact : options.filter(({ value }) => value.toLowerCase().includes(wanted));
  const ids = new Set(matches.map((option) => option.dataset.id));
  for (const box of all(".departments rect")) box.classList.toggle("found", ids.has(box.dataset.id));
  const found = one("#drawing .found")?.getBoundingClientRect();
  const view = viewport.getBoundingClientRect();
  if (found) viewport.scrollBy(found.x + (found.width - view.width) / 2 - view.x, found.y + (found.height - view.height) / 2 - view.y);
}

function zoomBy(factor) {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = viewport;
  const growth = Math.max(1, Math.min(32, zoom * factor)) / zoom;
  zoom *= growth;
  viewport.style.setProperty("--zoom", zoom);
  viewport.classList.toggle("zoomed", zoom > 1.001);
  viewport.scrollTo(growth * (scrollLeft + clientWidth / 2) - clientWidth / 2, growth * (scrollTop + clientHeight / 2) - clientHeight / 2);
}

// Wiring

sliders.forEach((slider, i) => slider.addEventListener("input", () => setWeight(i, slider.value / 100)));
one("#reset").addEventListener("click", () => {
  weights = proportions = data.weights;
  rank();
  sliders[0].focus();
});
for (const chooser of all(".points, #ranking tbody, #scenarios tbody")) {
  chooser.addEventListener("click", ({ target }) => {
    const item = target.closest("[data-layout]");
    if (item) show(Number(item.dataset.layout));
  });
}
for (const points of all(".points")) points.addEventListener("keydown", walk);
one("#axes").addEventListener("change", ({ target }) => {
  all(".plot").forEach((plot, i) => (plot.hidden = i !== target.selectedIndex));
});
one("#arrows")?.addEventListener("input", limitArrows);
one("#find").addEventListener("input", markFound);
one("#zoom-in").addEventListener("click", () => zoomBy(1.6));
one("#zoom-out").addEventListener("click", () => zoomBy(1 / 1.6));
one("#zoom-fit").addEventListener("click", () => zoomBy(0));
viewport.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6, 0: 0 }[key];
  if (factor !== undefined && !ctrlKey && !metaKey) zoomBy(factor);
});
viewport.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY, target }) => {
  if (buttons === 1 && pointerType === "mouse" && target !== viewport) viewport.scrollBy(-movementX, -movementY);
});
one("#print").addEventListener("click", () => print());

const { width, height } = one("#drawing svg").viewBox.baseVal;
viewport.style.setProperty("--shape", width / height);
rank();
