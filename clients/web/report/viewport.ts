// Zooming and panning the drawing, and thinning its arrows.

import { all, drawing, one } from "./page";

const STEP = 1.6;
const FACTORS: Record<string, number> = { "+": STEP, "=": STEP, "-": 1 / STEP, 0: 0 };
const viewport = one("#viewport");
const arrows = document.querySelector<HTMLInputElement>("#arrows");
let zoom = 1;

export function limitArrows(): void {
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

export function bringFoundIntoView(): void {
  const found = drawing.querySelector(".found")?.getBoundingClientRect();
  if (!found) return;
  const view = viewport.getBoundingClientRect();
  viewport.scrollBy(
    found.x + (found.width - view.width) / 2 - view.x,
    found.y + (found.height - view.height) / 2 - view.y,
  );
}

function zoomBy(factor: number): void {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = viewport;
  const growth = Math.max(1, Math.min(32, zoom * factor)) / zoom;
  zoom *= growth;
  viewport.style.setProperty("--zoom", String(zoom));
  viewport.classList.toggle("zoomed", zoom > 1.001);
  viewport.scrollTo(
    growth * (scrollLeft + clientWidth / 2) - clientWidth / 2,
    growth * (scrollTop + clientHeight / 2) - clientHeight / 2,
  );
  bringFoundIntoView();
}

export function startViewport(): void {
  arrows?.addEventListener("input", limitArrows);
  one("#zoom-in").addEventListener("click", () => zoomBy(STEP));
  one("#zoom-out").addEventListener("click", () => zoomBy(1 / STEP));
  one("#zoom-fit").addEventListener("click", () => zoomBy(0));
  viewport.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    const factor = FACTORS[key];
    if (factor !== undefined && !ctrlKey && !metaKey) zoomBy(factor);
  });
  viewport.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY, target }) => {
    if (buttons === 1 && pointerType === "mouse" && target !== viewport) viewport.scrollBy(-movementX, -movementY);
  });
  const { width, height } = one<SVGSVGElement>("svg", drawing).viewBox.baseVal;
  viewport.style.setProperty("--shape", String(width / height));
}
