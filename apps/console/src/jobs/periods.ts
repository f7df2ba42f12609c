const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

/** A period of a definition, which is never rounded: `26 h`, and not `1.1 d`. */
export function formatPeriod(milliseconds: number): string {
  const [unit, size] = UNITS.find(([, whole]) => milliseconds % whole === 0) ?? ['ms', 1];
  return `${milliseconds / size} ${unit}`;
}
