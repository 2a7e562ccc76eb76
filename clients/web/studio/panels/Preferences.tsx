// Weights or pairwise comparisons, by which the server chooses from a front.

import type { OptimizeResponse, Solution } from "@hallplan/optimization";
import type { SelectLayoutResponse } from "@hallplan/selection";
import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { MEASURES, type Measure, measuresAmong } from "../model/measures";
import { figure } from "../model/words";
import { layouts } from "../server/clients";
import { inWords } from "../server/failures";
import { notice } from "../state/notices";
import { candidatesOf } from "../state/solver";
import { active } from "../state/work";
import { Choice, Section } from "./fields";

/** Saaty's scale. */
const STRENGTHS: [number, string][] = [
  [9, "extremely"],
  [7, "very strongly"],
  [5, "strongly"],
  [3, "somewhat"],
];

function ratiosFor(a: Measure, b: Measure): [number, string][] {
  const more = (measure: Measure, [ratio, words]: [number, string]) =>
    `${measure.label} matters ${words} more (${ratio})`;
  return [
    ...STRENGTHS.map((strength): [number, string] => [strength[0], more(a, strength)]),
    [1, "They matter the same"],
    ...STRENGTHS.toReversed().map((strength): [number, string] => [1 / strength[0], more(b, strength)]),
  ];
}

function Consistency({ ranking }: { ranking: SelectLayoutResponse }) {
  const [check] = ranking.consistency;
  if (!check) return null;
  const ratio = `Consistency ratio ${check.ratio.toFixed(3)}`;
  if (!check.revisit) return <p role="status">{ratio}: the comparisons agree.</p>;
  const [a, b] = [check.revisit.a, check.revisit.b].map((name) =>
    MEASURES.find(({ field }) => field === name)?.label.toLowerCase(),
  );
  return (
    <p role="status" class="warning">
      {ratio}: the comparisons contradict each other. Revisit {a} against {b}; the others imply{" "}
      {figure(check.revisit.ratio)}.
    </p>
  );
}

export function Preferences({
  result,
  onChoose,
}: {
  result: OptimizeResponse;
  onChoose: (solution: Solution) => void;
}) {
  const measures = measuresAmong(result.objectives);
  const pairs = measures.flatMap((a, place) =>
    measures.slice(place + 1).map((b) => ({ a, b, key: a.field + b.field })),
  );
  const ranking = useSignal<SelectLayoutResponse | undefined>(undefined);
  const sliders = useSignal<Record<string, number>>(result.recommendation?.weights ?? {});
  const ratios = useSignal<Record<string, number>>({});
  const turn = useRef(0);
  const weightOf = ({ field }: Measure) => sliders.value[field] ?? 1 / measures.length;
  const total = measures.reduce((sum, measure) => sum + weightOf(measure), 0);

  async function rank(by: "weights" | "criteria"): Promise<void> {
    const own = ++turn.current;
    const about = active.value.layout;
    const weights = Object.fromEntries(measures.map((measure) => [measure.field, weightOf(measure)]));
    const criteria = pairs.map(({ a, b, key }) => ({ a: a.field, b: b.field, ratio: ratios.value[key] ?? 1 }));
    try {
      const answer = await layouts.selectLayout({
        candidates: candidatesOf(result.front),
        ...(by === "weights" ? { weights } : { criteria }),
      });
      // Anything that the user has done since counts for more than this answer.
      if (own !== turn.current || about !== active.value.layout) return;
      ranking.value = answer;
      if (by === "criteria") sliders.value = answer.weights;
      const winner = result.front.find((solution) => solution.id === answer.ranking[0]?.id);
      if (winner) onChoose(winner);
    } catch (error) {
      notice.value = inWords(error);
    }
  }

  function compare(key: string, ratio: number): void {
    ratios.value = { ...ratios.value, [key]: ratio };
    rank("criteria");
  }

  return (
    <>
      <Section title="Choose by weights" isOpen>
        {measures.map((measure) => (
          <label key={measure.field} class="weight">
            <span>{measure.label}</span>
            <input
              type="range"
              aria-label={`Weight of ${measure.label.toLowerCase()}`}
              value={100 * weightOf(measure)}
              onInput={(event) =>
                (sliders.value = { ...sliders.value, [measure.field]: event.currentTarget.valueAsNumber / 100 })
              }
              onChange={() => rank("weights")}
            />
            <span>{Math.round((100 * weightOf(measure)) / (total || 1))}%</span>
          </label>
        ))}
      </Section>
      <Section title="Choose by comparing pairs">
        {pairs.map(({ a, b, key }) => (
          <Choice
            key={key}
            label={`${a.label} against ${b.label.toLowerCase()}`}
            value={ratios.value[key] ?? 1}
            choices={ratiosFor(a, b)}
            onChange={(ratio) => compare(key, ratio)}
          />
        ))}
        {ranking.value && <Consistency ranking={ranking.value} />}
      </Section>
    </>
  );
}
