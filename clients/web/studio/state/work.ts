// The work, its history, and the variant that is on show.

import { create } from "@bufbuild/protobuf";
import { type StudioFile, type Variant, VariantSchema } from "@hallplan/studio";
import { batch, computed, signal } from "@preact/signals";
import type { Edit } from "../model/editing";
import { NO_WORK } from "../model/file";
import { notice } from "./notices";

interface Step {
  /** What was done, such as "move". */
  label: string;
  work: StudioFile;
}

const MOST_STEPS = 500;
const NO_VARIANT = create(VariantSchema);

export const work = signal(NO_WORK);
export const past = signal<Step[]>([]);
export const future = signal<Step[]>([]);
/** What a drag or a running search shows for now. It is neither saved nor a step. */
export const preview = signal<Variant | undefined>(undefined);
/** While the solver works on a variant, that variant must stay as it was asked about. */
export const isLocked = signal(false);

export const active = computed(() => {
  const { variants, active: name } = work.value;
  return variants.find((variant) => variant.name === name) ?? variants[0] ?? NO_VARIANT;
});
export const shown = computed(() => preview.value ?? active.value);

/** Says why, if nothing can be changed now. */
export function mayChange(): boolean {
  if (isLocked.value) notice.value = "The solver is at work. Stop it first.";
  return !isLocked.value;
}

export function changeWork(label: string, next: StudioFile): void {
  if (next === work.value || !mayChange()) return;
  batch(() => {
    past.value = [...past.value.slice(1 - MOST_STEPS), { label, work: work.value }];
    future.value = [];
    work.value = next;
    preview.value = undefined;
    notice.value = "";
  });
}

/** Edits the variant on show, as one step. */
export function change(label: string, edit: Edit): void {
  const before = active.value;
  const after = edit(before);
  if (after === before) return;
  const variants = work.value.variants.map((variant) => (variant === before ? after : variant));
  changeWork(label, { ...work.value, variants });
}

function travel(from: typeof past, to: typeof past): void {
  const step = from.value.at(-1);
  if (!step || !mayChange() || preview.value) return;
  batch(() => {
    from.value = from.value.slice(0, -1);
    to.value = [...to.value, { label: step.label, work: work.value }];
    work.value = step.work;
  });
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
