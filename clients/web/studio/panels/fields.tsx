// Labelled inputs. Each reports a value when it is complete, and not on every key, so that one edit is one step.

import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { notice } from "../state/notices";

interface FieldProps<Value> {
  label: string;
  value: Value;
  onChange: (value: Value) => unknown;
}

interface TextProps extends FieldProps<string> {
  placeholder?: string;
  list?: string;
  /** The label is only for those who cannot see the table around it. */
  isBare?: boolean;
  inputMode?: "decimal" | "text";
}

export function Text({ label, value, onChange, isBare, ...rest }: TextProps) {
  // What is being typed must outlast an answer of the server, which draws the panel again.
  const typed = useSignal<string | undefined>(undefined);

  function commit(): void {
    const text = typed.value?.trim();
    typed.value = undefined;
    if (text !== undefined && text !== value) onChange(text);
  }

  return (
    <label class={isBare ? "bare" : "field"}>
      <span>{label}</span>
      <input
        type="text"
        {...rest}
        value={typed.value ?? value}
        onInput={(event) => (typed.value = event.currentTarget.value)}
        onChange={commit}
      />
    </label>
  );
}

interface NumberProps {
  label: string;
  value: number | undefined;
  onChange: (value: number | undefined) => unknown;
  placeholder?: string;
  isBare?: boolean;
}

/** To a millimetre. The value itself changes only if another is typed. */
function rounded(value: number): string {
  return String(Number(Math.abs(value) < 1 ? Number(value.toFixed(9)).toPrecision(4) : value.toFixed(3)));
}

/** An empty field is undefined. */
export function Optional({ value, onChange, ...rest }: NumberProps) {
  function read(text: string): void {
    // A comma before three digits could be either mark.
    const number = Number(text.replace(/,(?=\d{1,2}$)/, ".").replace("−", "-"));
    if (Number.isFinite(number)) onChange(text ? number : undefined);
    else notice.value = `“${text}” is not a number. Write one such as 1200 or 2.5.`;
  }

  return <Text {...rest} inputMode="decimal" value={value === undefined ? "" : rounded(value)} onChange={read} />;
}

/** An empty field is 0. */
export function Amount({
  onChange,
  ...rest
}: Omit<NumberProps, "onChange"> & { onChange: (value: number) => unknown }) {
  return <Optional {...rest} onChange={(value) => onChange(value ?? 0)} />;
}

export function Tick({ label, value, onChange }: FieldProps<boolean>) {
  return (
    <label class="tick">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.currentTarget.checked)} />
      {label}
    </label>
  );
}

interface ChoiceProps<Value> extends FieldProps<Value> {
  choices: (readonly [Value, string])[];
  isBare?: boolean;
}

export function Choice<Value>({ label, value, choices, onChange, isBare }: ChoiceProps<Value>) {
  function choose(place: number): void {
    const chosen = choices[place];
    if (chosen) onChange(chosen[0]);
  }

  return (
    <label class={isBare ? "bare" : "field"}>
      <span>{label}</span>
      <select
        value={choices.findIndex(([choice]) => choice === value)}
        onChange={(event) => choose(event.currentTarget.selectedIndex)}
      >
        {choices.map(([, text], place) => (
          <option key={text} value={place}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Button({
  children,
  ...rest
}: {
  children: ComponentChildren;
  onClick: () => unknown;
  disabled?: boolean;
  class?: string;
  title?: string;
  "aria-label"?: string;
  "aria-pressed"?: boolean;
}) {
  return (
    <button type="button" {...rest}>
      {children}
    </button>
  );
}

export function Remove({ what, onClick }: { what: string; onClick: () => unknown }) {
  return (
    <Button class="remove" aria-label={`Remove ${what}`} title="Remove" onClick={onClick}>
      ×
    </Button>
  );
}

export function Section({ title, isOpen, children }: { title: string; isOpen?: boolean; children: ComponentChildren }) {
  const open = useSignal(Boolean(isOpen));
  return (
    <details open={open.value} onToggle={(event) => (open.value = event.currentTarget.open)}>
      <summary>{title}</summary>
      {open.value && children}
    </details>
  );
}
