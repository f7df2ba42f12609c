import type { ValueCounter } from '#procedures';
import { ApiError } from '#http';
import { endOfString } from './native-json.js';

/**
 * Bounds the work that one request's arguments make. Parsing and converting them holds the event loop for a time
 * that follows the number of values, not of bytes. The calls of an MCP batch share one budget.
 */
export class ValueBudget implements ValueCounter {
  private written = 0;
  private converted = 0;

  constructor(readonly max: number) {}

  /** Call before parsing. Counts the items and properties at every depth, in one pass that builds nothing. */
  countJson(text: string): void {
    let isFirst = false;
    for (let at = 0; at < text.length; at++) {
      const character = text[at] as string;
      if (character <= ' ') continue;
      const beginsValue = character === ',' || (isFirst && character !== ']' && character !== '}');
      if (beginsValue && ++this.written > this.max) throw this.refusal('values');
      isFirst = character === '[' || character === '{';
      if (character === '"') at = endOfString(text, at);
    }
  }

  countConverted(count: number): void {
    if ((this.converted += count) > this.max)
      throw this.refusal('values, once left-out fields, exponents and escapes are written out');
  }

  private refusal(what: string): ApiError {
    return new ApiError('PayloadTooLarge', `The request has more than the limit of ${this.max} ${what}.`);
  }
}
