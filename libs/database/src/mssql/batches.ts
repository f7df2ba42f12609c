import { lineAt } from '#config';
import type { ScriptPart } from '../engine/engine.js';
import { endOfDoubled, maskSql } from '../scripts/mask.js';

/** T-SQL with its comments, strings and quoted names blanked out, every position kept. */
export function maskTsql(text: string): string {
  return maskSql(text, /--|\/\*|['"[]/, (opener, from) =>
    endOfDoubled(text, opener === '[' ? ']' : opener, from),
  );
}

const GO_LINE = /^[^\S\n]*go(?:[^\S\n]+(\d{1,6}))?[^\S\n]*(?:;[^\S\n]*)?$/i;

/** Splits a script at its `GO` lines. `GO 3` repeats the batch before it. */
export function splitBatches(text: string): ScriptPart[] {
  const masked = maskTsql(text);
  const parts: ScriptPart[] = [];
  let start = 0;
  let line = 1;
  const endBatch = (end: number, nextStart: number, times: number) => {
    if (masked.slice(start, end).trim()) {
      const part = { sql: text.slice(start, end), line };
      for (let repeat = 0; repeat < times; repeat++) parts.push(part);
    }
    line += lineAt(text.slice(start, nextStart), Infinity) - 1;
    start = nextStart;
  };

  for (const { 0: maskedLine, index } of masked.matchAll(/[^\n]+/g)) {
    const go = GO_LINE.exec(maskedLine);
    if (go) endBatch(index, index + maskedLine.length + 1, Number(go[1] ?? 1));
  }
  endBatch(text.length, text.length, 1);
  return parts;
}
