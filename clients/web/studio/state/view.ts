// What the user is looking at and pointing with. None of it is saved.

import { computed, signal } from "@preact/signals";
import { itemsAmong, type Key, type Kind } from "../model/items";
import { active } from "./work";

export type Tab = "Edit" | "Plant" | "Solve";

export const screen = signal<"plan" | "compare" | "open">("plan");
export const tab = signal<Tab>("Edit");
/** What a press on the drawing adds. Without one, it selects. */
export const tool = signal<Kind | undefined>(undefined);
export const selection = signal<ReadonlySet<Key>>(new Set());
/** In metres. 0 turns the grid off. */
export const grid = signal(0.5);
export const showsLoads = signal(false);
export const showsFlows = signal(false);
/** The id of the scenario that the figures are for. Empty: all of them. */
export const scenario = signal("");

/** Those of the selection that exist. It outlives an undo, so it may name others. */
export const selected = computed(() => itemsAmong(active.value, selection.value));

export function select(...keys: Key[]): void {
  selection.value = new Set(keys);
}
