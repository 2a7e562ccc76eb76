// Ranks the front by the sliders and swaps in each layout's markup, which Python has drawn.

import { markChoice, nextPoint } from "./choice";
import { markFound, startFinding } from "./finding";
import { all, at, data, drawing, one } from "./page";
import { markupOf } from "./unpacking";
import { limitArrows, startViewport } from "./viewport";
import { areWeightsAsGiven, rank, resetWeights, setWeight, sliders } from "./weights";

let order: number[] = [];
let shown = data.winner;

async function show(layout: number): Promise<void> {
  shown = layout;
  markChoice(layout);
  one<HTMLButtonElement>("#reset").disabled = areWeightsAsGiven() && layout === data.winner;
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

function showFirst(): void {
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
    const item = (target as Element).closest<HTMLElement>("[data-layout]");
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
const axes = one<HTMLSelectElement>("#axes");
axes.addEventListener("change", () => {
  for (const [place, plot] of all(".plot").entries()) plot.hidden = place !== axes.selectedIndex;
});
one("#print").addEventListener("click", () => print());
startViewport();
startFinding();
showFirst();
