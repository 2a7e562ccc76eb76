// Marks the layout on show in the charts and tables, and lets the keys walk a chart.

import { all, at, one } from "./page";
import { rows } from "./weights";

// Left and right walk the points in the order of the x axis, up and down in that of the y axis.
const STEPS: Record<string, [axis: "e" | "f", step: number]> = {
  ArrowRight: ["e", 1],
  ArrowLeft: ["e", -1],
  ArrowDown: ["f", 1],
  ArrowUp: ["f", -1],
  Home: ["e", -Infinity],
  End: ["e", Infinity],
};

export function markChoice(shown: number): void {
  for (const point of all<SVGCircleElement>(".points circle")) {
    const isChosen = Number(point.dataset.layout) === shown;
    point.setAttribute("aria-checked", String(isChosen));
    point.setAttribute("tabindex", isChosen ? "0" : "-1");
    if (isChosen && point.ownerSVGElement) {
      const ring = one(".ring", point.ownerSVGElement);
      ring.setAttribute("transform", point.getAttribute("transform") ?? "");
      ring.setAttribute("r", "9");
    }
  }
  for (const row of [...rows, ...all("#scenarios tbody tr")]) {
    row.classList.toggle("chosen", Number(row.dataset.layout) === shown);
  }
  const row = at(rows, shown);
  one<HTMLInputElement>("input", row).checked = true;
  // Not scrollIntoView, which would move the page as well.
  const list = one("#ranking");
  const lowest = row.offsetTop - one("#ranking thead").offsetHeight;
  list.scrollTop = Math.min(lowest, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
}

/** The point of a chart to which a key leads, if it is a key for that. */
export function nextPoint(chart: Element, { key, target }: KeyboardEvent): SVGCircleElement | undefined {
  const move = STEPS[key];
  if (!move) return undefined;
  const [axis, step] = move;
  const position = (point: SVGCircleElement) => point.transform.baseVal.getItem(0).matrix[axis];
  const points = all<SVGCircleElement>("circle", chart).sort((a, b) => position(a) - position(b));
  const place = points.indexOf(target as SVGCircleElement) + step;
  return points[Math.max(0, Math.min(points.length - 1, place))];
}
