// Adding, naming and choosing variants.

import { create } from "@bufbuild/protobuf";
import { LayoutSchema } from "@hallplan/layout";
import type { Problem } from "@hallplan/problem";
import { type Variant, VariantSchema } from "@hallplan/studio";
import { freeName } from "../model/words";
import { notice } from "./notices";
import { active, changeWork, mayChange, work } from "./work";

function names(): string[] {
  return work.value.variants.map((variant) => variant.name);
}

function nextName(): string {
  let number = names().length + 1;
  while (names().includes(`Variant ${number}`)) number++;
  return `Variant ${number}`;
}

function add(label: string, variant: Variant, baseline: string): void {
  changeWork(label, { ...work.value, variants: [...work.value.variants, variant], active: variant.name, baseline });
}

export function openProblem(problem: Problem): void {
  const layout = problem.currentLayout ?? create(LayoutSchema);
  const name = names().length && problem.name ? freeName(problem.name, names()) : nextName();
  add("open", create(VariantSchema, { name, problem, layout }), "");
}

/** The copy is shown, and is compared with its original unless another baseline has been chosen. */
export function copyActive(): void {
  add("copy", { ...active.value, name: nextName() }, work.value.baseline || active.value.name);
}

export function rename(old: string, name: string): void {
  if (!name || names().includes(name)) {
    notice.value = "Each variant needs a name of its own.";
    return;
  }
  const renaming = (text: string) => (text === old ? name : text);
  const variants = work.value.variants.map((variant) => (variant.name === old ? { ...variant, name } : variant));
  changeWork("rename", {
    ...work.value,
    variants,
    active: renaming(active.value.name),
    baseline: renaming(work.value.baseline),
  });
}

export function remove(name: string): void {
  const variants = work.value.variants.filter((variant) => variant.name !== name);
  const kept = (text: string) => (text === name ? "" : text);
  changeWork("delete", {
    ...work.value,
    variants,
    active: kept(work.value.active),
    baseline: kept(work.value.baseline),
  });
}

/** These two are saved, and are no steps to undo. */
export function show(name: string): void {
  if (mayChange()) work.value = { ...work.value, active: name };
}

export function compareWith(baseline: string): void {
  work.value = { ...work.value, baseline };
}
