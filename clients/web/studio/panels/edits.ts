// How the panels write a field into the problem.

import { create, type DescMessage, type MessageShape } from "@bufbuild/protobuf";
import type { Department, Problem } from "@hallplan/problem";
import { withProblem } from "../model/editing";
import { labelOf, problemOf } from "../model/items";
import { notice } from "../state/notices";
import { active, change } from "../state/work";

export function editProblem(edit: (problem: Problem) => unknown): void {
  change("edit", (variant) => withProblem(variant, edit));
}

export function editDepartment(id: string, edit: (department: Department) => unknown): void {
  editProblem(({ departments }) => departments.filter((department) => department.id === id).forEach(edit));
}

/** A part of a message with some fields changed. It need not have been set. */
export function patched<Schema extends DescMessage>(
  schema: Schema,
  part: MessageShape<Schema> | undefined,
  fields: Partial<MessageShape<Schema>>,
): MessageShape<Schema> {
  return { ...(part ?? create(schema)), ...fields };
}

/** The id that was typed, or whose name was. If there is none, it says so. */
export function idNamed(text: string, among: { id: string; name?: string }[]): string | undefined {
  const problem = problemOf(active.value);
  const wanted = text.toLowerCase();
  const found =
    among.find(({ id }) => id === text) ??
    among.find(({ id, name }) => [id, name, labelOf(problem, id)].some((known) => known?.toLowerCase() === wanted));
  if (!found) notice.value = `Nothing that can be chosen here is called “${text}”.`;
  return found?.id;
}

/** Every department and dock but one. */
export function placesBeside(id: string): { id: string; name?: string }[] {
  const { departments, docks } = problemOf(active.value);
  return [...departments, ...docks].filter((place) => place.id !== id);
}
