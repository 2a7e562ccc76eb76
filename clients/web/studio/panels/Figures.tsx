// A layout's figures, each with its change from the baseline.

import type { Problem } from "@hallplan/problem";
import type { ValidateLayoutResponse } from "@hallplan/validation";
import { measuresFor } from "../model/measures";
import { counted, figure } from "../model/words";

export type Score = ValidateLayoutResponse | "malformed" | undefined;

function Change({ value, before, isMoreBetter }: { value?: number; before?: number; isMoreBetter?: boolean }) {
  if (value === undefined || before === undefined) return <dd class="change" />;
  const difference = value - before;
  if (Math.abs(difference) <= 1e-9 * Math.abs(before)) return <dd class="change muted">no change</dd>;
  const sign = difference > 0 ? "+" : "−";
  const share = Math.abs((100 * difference) / before);
  const percent = share < 0.05 ? " (under 0.1%)" : ` (${sign}${share.toFixed(1)}%)`;
  return (
    <dd class={`change ${difference > 0 === Boolean(isMoreBetter) ? "better" : "worse"}`}>
      {sign}
      {figure(Math.abs(difference))}
      {before ? percent : ""}
    </dd>
  );
}

function Validity({ score }: { score: Score }) {
  if (!score) return <strong>…</strong>;
  if (score === "malformed") return <strong class="worse">Cannot be checked</strong>;
  return score.valid ? (
    <strong class="better">Valid</strong>
  ) : (
    <strong class="worse">{counted(score.violationCount, "violation")}</strong>
  );
}

interface FiguresProps {
  problem: Problem;
  score: Score;
  baseline: Score;
  /** What the verdict is about, where that is not the whole problem. */
  remark?: string;
}

export function Figures({ problem, score, baseline, remark }: FiguresProps) {
  const [now, before] = [score, baseline].map((answer) => (answer === "malformed" ? undefined : answer));
  const rows = measuresFor(problem).map(({ field, label, unit, isMoreBetter, isAboutMoving }) => ({
    label,
    unit: unit(problem),
    isMoreBetter,
    value: now?.objectives?.[field],
    // Against a layout that moves nothing, the change would only repeat the figure.
    before: isAboutMoving && !before?.objectives?.moves ? undefined : before?.objectives?.[field],
  }));
  if (problem.handling?.vehicleSpeed) {
    const unit = `hours per ${problem.period || "period"}`;
    rows.push({
      label: "Transport",
      unit,
      isMoreBetter: false,
      value: now?.figures?.transportHours,
      before: before?.figures?.transportHours,
    });
  }
  return (
    <dl class="figures">
      <div data-figure="Layout">
        <dt>Layout</dt>
        <dd>
          <Validity score={score} />
        </dd>
        <dd class="change muted">{remark}</dd>
      </div>
      {rows.map(({ label, unit, ...change }) => (
        <div key={label} data-figure={label}>
          <dt>{label}</dt>
          <dd>
            <strong>{change.value === undefined ? "–" : figure(change.value)}</strong> {unit}
          </dd>
          <Change {...change} />
        </div>
      ))}
    </dl>
  );
}
