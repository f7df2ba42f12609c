import type { ScalarType, ValueKind } from '#procedures';

/** What JSON Schema cannot say of a SQL type. For each number more is wider, and one that is absent has no limit. */
export interface SqlFacts {
  type: string;
  kind: ValueKind;
  maxBytes?: number | undefined;
  /** Before the point. */
  digits?: number | undefined;
  scale?: number | undefined;
  /** From the earliest date to the latest. */
  years?: number | undefined;
  /** Of text that cannot hold every character. */
  codePage?: string | undefined;
  /** The name of a domain, whose rules only the server knows. */
  domain?: string | undefined;
}

function digitsOf({ kind, precision, scale = 0, max }: ScalarType): number | undefined {
  if (kind === 'decimal') return precision === undefined ? undefined : precision - scale;
  return max?.toString().length;
}

export function sqlFactsOf(type: ScalarType): SqlFacts {
  const { name, sql, kind, maxLength, scale, dateRange, codePage, hasChecks } = type;
  const hasNoFraction = kind === 'integer' || kind === 'date' || dateRange !== undefined;
  return {
    type: name,
    kind,
    maxBytes: kind === 'binary' ? maxLength : undefined,
    digits: digitsOf(type),
    scale: scale ?? (hasNoFraction ? 0 : undefined),
    years: dateRange && parseInt(dateRange[1]) - parseInt(dateRange[0]),
    codePage: codePage?.startsWith('utf') ? undefined : codePage,
    domain: hasChecks ? sql : undefined,
  };
}
