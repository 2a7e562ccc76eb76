// The elements and the data that Python has put in the page.

export interface PackedLayout {
  id: string;
  priorities: number[];
  slots: string;
  flows: string;
}

interface Data {
  weights: number[];
  winner: number;
  layouts: PackedLayout[];
  stencils: string;
  flows: string;
}

/** An element that every report has. */
export function one<Found extends Element = HTMLElement>(selector: string, root: ParentNode = document): Found {
  const found = root.querySelector<Found>(selector);
  if (!found) throw new Error(`The report has no ${selector}.`);
  return found;
}

export function all<Found extends Element = HTMLElement>(selector: string, root: ParentNode = document): Found[] {
  return [...root.querySelectorAll<Found>(selector)];
}

/** An item of a list that is known to have it. */
export function at<Item>(items: ArrayLike<Item>, place: number): Item {
  const item = items[place];
  if (item === undefined) throw new Error(`The report's data has no item ${place}.`);
  return item;
}

export const data: Data = JSON.parse(one("#data").textContent);
export const drawing = one("#drawing");
