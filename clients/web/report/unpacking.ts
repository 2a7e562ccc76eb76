// Undoes what packing.py does.

import { at, data, type PackedLayout } from "./page";

type Slots = Record<string, [steps: number[], coordinates: string[]]>;

let stencils: Promise<string[]> | undefined;

export async function inflate<Value>(text: string): Promise<Value> {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** A layout's markup, by the name of the slot that it fills. */
export async function markupOf(layout: PackedLayout): Promise<Map<string, string>> {
  stencils ??= inflate<string[]>(data.stencils);
  const [lines, slots] = await Promise.all([stencils, inflate<Slots>(layout.slots)]);
  return new Map(Object.entries(slots).map(([name, packed]) => [name, unpack(lines, ...packed)]));
}

function unpack(lines: string[], steps: number[], coordinates: string[]): string {
  let line = 0;
  let hole = 0;
  const parts = steps.map((step) => {
    line += step;
    return lines[line];
  });
  return parts.join("\n").replaceAll("\x01", () => at(coordinates, hole++));
}
