import { z } from 'zod';

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const BYTES = { B: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, KB: 1e3, MB: 1e6, GB: 1e9 };

function quantity(units: Record<string, number>, expected: string) {
  const factors = new Map(Object.entries(units).map(([unit, factor]) => [unit.toLowerCase(), factor]));
  return z.string().transform((text, context) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(text.trim()) ?? [];
    const value = Math.round(Number(amount) * (factors.get(unit.toLowerCase()) ?? NaN));
    if (value > 0 && Number.isSafeInteger(value)) return value;
    context.addIssue({ code: 'custom', message: `must be ${expected}` });
    return z.NEVER;
  });
}

/** `30s` and the like, as milliseconds. */
export const duration = quantity(MILLISECONDS, 'a duration with its unit, such as 500ms, 30s, 5m, 8h or 30d');

/** A duration short enough for a timer: a longer one would fire at once. */
export const timeout = duration.refine((value) => value <= 24 * MILLISECONDS.d, 'must be 24d or less');

/** `10MiB` and the like, as bytes. */
export const size = quantity(BYTES, 'a size with its unit, such as 512KiB or 10MiB');

export const formatDuration = (milliseconds: number): string =>
  milliseconds % 1000 === 0 ? `${milliseconds / 1000} s` : `${milliseconds} ms`;

export function formatSize(bytes: number): string {
  const unit = (['GiB', 'MiB', 'KiB'] as const).find((candidate) => bytes % BYTES[candidate] === 0);
  return unit ? `${bytes / BYTES[unit]} ${unit}` : `${bytes} bytes`;
}
