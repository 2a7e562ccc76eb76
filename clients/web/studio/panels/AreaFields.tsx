import { type Rectangle, RectangleSchema } from "@hallplan/problem";
import { patched } from "./edits";
import { Amount } from "./fields";

const EDGES = [
  ["minX", "West"],
  ["maxX", "East"],
  ["minY", "South"],
  ["maxY", "North"],
] as const;

export function AreaFields({
  area,
  onChange,
}: {
  area: Rectangle | undefined;
  onChange: (area: Rectangle) => unknown;
}) {
  return (
    <div class="fields four">
      {EDGES.map(([edge, name]) => (
        <Amount
          key={edge}
          label={`${name} (m)`}
          value={area?.[edge] ?? 0}
          onChange={(value) => onChange(patched(RectangleSchema, area, { [edge]: value }))}
        />
      ))}
    </div>
  );
}
