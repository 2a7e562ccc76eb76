// What files leave open. The reader's messages call each by its flag, so the labels have that too.

import { Choice, Optional, Remove, Section, Text } from "../panels/fields";
import { options, setOptions } from "../state/reading";

const TEXTS = [
  ["hall", "Hall size", "60x40"],
  ["margin", "Space along the walls", "1"],
  ["clearance", "Space between departments", "1.5"],
  ["designAisles", "Width of aisles to design", "3.5"],
] as const;
const RARE_TEXTS = [
  ["vehicleWidth", "Vehicle width", "2"],
  ["scenarios", "Columns of scenarios", "Low,High"],
  ["encoding", "Encoding", "cp1250"],
  ["variant", "Variant of a studio file", "Variant 2"],
] as const;
const WORDS = [
  ["unit", "Unit of lengths", ["mm", "cm", "m", "ft", "in"]],
  ["arrangement", "Departments stand", ["rows", "free"]],
] as const;
const RARE_WORDS = [
  ["metric", "Distance", ["rectilinear", "euclidean", "aisles"]],
  ["symmetric", "A symmetric matrix gives", ["each", "total"]],
  ["matrixFrom", "Flows start at", ["rows", "columns"]],
  ["anchor", "x and y are the", ["centre", "corner"]],
  ["decimal", "Decimal mark", ["point", "comma"]],
  ["dates", "Dates", ["day-first", "month-first"]],
  ["combine", "Two ratings that differ", ["mean", "sum", "min", "max"]],
  ["repeats", "Repeated rows", ["sum", "mean", "min", "max"]],
] as const;
const LISTS = ["column", "table", "layer", "skip", "where"] as const;

type TextName = (typeof TEXTS | typeof RARE_TEXTS)[number][0];
type WordName = (typeof WORDS | typeof RARE_WORDS)[number][0];

function labelled(name: string, words: string): string {
  return `${words}\n--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function textField([name, words, example]: readonly [TextName, string, string]) {
  return (
    <Text
      key={name}
      label={labelled(name, words)}
      placeholder={`such as ${example}`}
      value={options.value[name]}
      onChange={(text) => setOptions({ [name]: text })}
    />
  );
}

function wordField([name, words, known]: readonly [WordName, string, readonly string[]]) {
  const choices = ["", ...known].map((word) => [word, word || "as the files say"] as const);
  return (
    <Choice
      key={name}
      label={labelled(name, words)}
      value={options.value[name]}
      choices={choices}
      onChange={(word) => setOptions({ [name]: word })}
    />
  );
}

export function ReadOptions() {
  const given = options.value;
  return (
    <>
      <div class="options">
        {TEXTS.map(textField)}
        {WORDS.map(wordField)}
      </div>
      <Section title="More options">
        <div class="options">
          {RARE_WORDS.map(wordField)}
          {RARE_TEXTS.map(textField)}
          <Optional
            label={labelled("aspectRatio", "Make areas rigid at")}
            value={given.aspectRatio}
            onChange={(aspectRatio) => setOptions({ aspectRatio })}
          />
          <Text
            label={labelled("where", "Keep only rows with")}
            placeholder="such as Year=2027"
            value=""
            onChange={(text) => setOptions({ where: [...given.where, text] })}
          />
        </div>
      </Section>
      <ul class="chips" aria-label="Corrections">
        {LISTS.flatMap((name) =>
          given[name].map((text) => (
            <li key={name + text}>
              --{name} {text}
              <Remove
                what={text}
                onClick={() => setOptions({ [name]: given[name].filter((other) => other !== text) })}
              />
            </li>
          )),
        )}
      </ul>
    </>
  );
}
