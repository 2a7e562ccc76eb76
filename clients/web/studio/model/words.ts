const LARGE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

/** As the report writes it: grouped, and with at least four digits. */
export function figure(value: number): string {
  return (Math.abs(value) >= 1000 ? LARGE : SMALL).format(Math.abs(value) < 1e-9 ? 0 : value).replace("-", "−");
}

export function counted(count: number, noun: string): string {
  return `${LARGE.format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function listed(names: string[], most = 6): string {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The name itself if it is free, and otherwise with the first number that makes it so. */
export function freeName(name: string, taken: string[]): string {
  let free = name;
  for (let number = 2; taken.includes(free); number++) free = `${name} ${number}`;
  return free;
}
