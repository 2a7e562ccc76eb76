// The studio's file as text.

import { create, type DescMessage, fromJsonString, type MessageShape, toJsonString } from "@bufbuild/protobuf";
import { LayoutSchema } from "@hallplan/layout";
import { OptimizeResponseSchema } from "@hallplan/optimization";
import { ProblemSchema } from "@hallplan/problem";
import { type StudioFile, StudioFileSchema, type Variant, VariantSchema } from "@hallplan/studio";
import { layoutOf, problemOf } from "./items";
import { remembered } from "./remembered";
import { freeName } from "./words";

export const NO_WORK = create(StudioFileSchema, { studioFormat: 1 });

/** The work is saved after every edit, and most of it is then the same as before. */
function writer<Schema extends DescMessage>(schema: Schema) {
  return remembered((message: MessageShape<Schema>) => toJsonString(schema, message));
}

const problemText = writer(ProblemSchema);
const layoutText = writer(LayoutSchema);
const frontText = writer(OptimizeResponseSchema);

/** Adds members to the text of a JSON object that has some. */
function extended(object: string, members: string[]): string {
  return `${[object.slice(0, -1), ...members].join(",\n")}}`;
}

function variantText(variant: Variant): string {
  const rest = toJsonString(VariantSchema, { ...variant, problem: undefined, layout: undefined, front: undefined });
  const members = [`"problem":${problemText(problemOf(variant))}`, `"layout":${layoutText(layoutOf(variant))}`];
  return extended(rest, variant.front ? [...members, `"front":${frontText(variant.front)}`] : members);
}

export function textOf(work: StudioFile): string {
  const variants = `"variants":[\n${work.variants.map(variantText).join(",\n")}\n]`;
  return `${extended(toJsonString(StudioFileSchema, { ...work, variants: [] }), [variants])}\n`;
}

export function workIn(text: string): StudioFile {
  return text ? fromJsonString(StudioFileSchema, text) : NO_WORK;
}

/** The saved work, and beside it each of our variants that it does not have just so. */
export function merged(saved: StudioFile, ours: StudioFile): StudioFile {
  const known = new Set(saved.variants.map(variantText));
  const variants = [...saved.variants];
  let active = saved.active;
  for (const variant of ours.variants.filter((item) => !known.has(variantText(item)))) {
    const name = freeName(
      variant.name,
      variants.map((item) => item.name),
    );
    variants.push({ ...variant, name });
    if (variant.name === ours.active) active = name;
  }
  return { ...saved, variants, active };
}
