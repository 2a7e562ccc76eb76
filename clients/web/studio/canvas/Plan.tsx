import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { layoutOf, problemOf, waysOf } from "../model/items";
import { Departments, type DepartmentsProps } from "./Departments";
import { Aisle, Fixtures, Hall } from "./Floor";

interface PlanProps extends DepartmentsProps {
  underAisles?: ComponentChildren;
  onAisles?: ComponentChildren;
}

/** A variant in the hall's metres, for the drawing and for the comparison alike. */
export function Plan({ variant, tinted, held, underAisles, onAisles }: PlanProps) {
  const problem = problemOf(variant);
  const hall = useMemo(() => <Hall problem={problem} />, [problem.hall]);
  const aisles = useMemo(
    () => waysOf(variant).map((way) => <Aisle key={way.id} way={way} problem={problem} />),
    [problem, layoutOf(variant).aisles],
  );
  return (
    <>
      {hall}
      {underAisles}
      <g>{aisles}</g>
      {onAisles}
      <Departments variant={variant} tinted={tinted} held={held} />
      <Fixtures problem={problem} />
    </>
  );
}
