// The variants side by side.

import type { Variant } from "@hallplan/studio";
import { useMemo } from "preact/hooks";
import { emOf } from "../canvas/Floor";
import { Plan } from "../canvas/Plan";
import { differences, movedItems } from "../model/differences";
import { around, sizeOf } from "../model/geometry";
import { hallOf, itemsOf, layoutOf, problemOf } from "../model/items";
import { Figures } from "../panels/Figures";
import { Button, Text } from "../panels/fields";
import { scoreOf } from "../state/scores";
import { compareWith, remove, rename, show } from "../state/variants";
import { screen } from "../state/view";
import { work } from "../state/work";

function Picture({ variant, tinted }: { variant: Variant; tinted: ReadonlySet<string> }) {
  const box = around([hallOf(problemOf(variant)), ...itemsOf(variant).map((item) => item.box)]);
  const size = sizeOf(box);
  const border = 3.5 * emOf(problemOf(variant));
  const view = [box.low.x - border, -box.high.y - border, size.x + 2 * border, size.y + 2 * border];
  return (
    <svg class="plan" viewBox={view.join(" ")} role="img" aria-label={variant.name}>
      <g transform="scale(1 -1)">
        <Plan variant={variant} tinted={tinted} />
      </g>
    </svg>
  );
}

function Card({ variant, baseline }: { variant: Variant; baseline: Variant }) {
  const isBaseline = variant === baseline;
  const tinted = useMemo(() => new Set(movedItems(variant, baseline).map((item) => item.id)), [variant, baseline]);
  const sentences = useMemo(() => differences(variant, baseline), [variant, baseline]);
  const [score, against] = [variant, baseline].map((item) => scoreOf(problemOf(item), layoutOf(item)));

  function open(): void {
    show(variant.name);
    screen.value = "plan";
  }

  return (
    <section class="variant" aria-label={variant.name}>
      <div class="row">
        <Text isBare label="Name" value={variant.name} onChange={(name) => rename(variant.name, name)} />
        <Button aria-pressed={isBaseline} onClick={() => compareWith(variant.name)}>
          Baseline
        </Button>
        <Button onClick={open}>Edit</Button>
        <Button onClick={() => remove(variant.name)}>Delete</Button>
      </div>
      <Picture variant={variant} tinted={tinted} />
      <Figures problem={problemOf(variant)} score={score} baseline={isBaseline ? undefined : against} />
      {!isBaseline && (
        <ul>
          {(sentences.length ? sentences : [`The same as ${baseline.name}.`]).map((sentence) => (
            <li key={sentence}>{sentence}</li>
          ))}
        </ul>
      )}
    </section>
  );
}

export function CompareScreen() {
  const { variants } = work.value;
  const baseline = variants.find((variant) => variant.name === work.value.baseline) ?? variants[0];
  return (
    <main id="compare-screen">
      {baseline && variants.map((variant) => <Card key={variant.name} variant={variant} baseline={baseline} />)}
      {variants.length === 1 && (
        <p class="note">Copy makes a second variant, to try something in and to compare with this one.</p>
      )}
    </main>
  );
}
