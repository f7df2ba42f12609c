import { distance } from 'fastest-levenshtein';
import { MASK } from '#definitions';
import type { RecordedRequest } from './recorded-request.js';

/** A mask stands for one value, and these end a value in a query, in JSON and in XML. */
const VALUE_END = /(?=[&"<\n])/;
const ADDRESS = /\{\{(baseUrl|origin)\}\}/g;
const COMPARED_FOR_DISTANCE = 1000;
const SHOWN_AROUND = 40;

function fitsPiece(pattern: string, text: string): boolean {
  const [first = '', ...rest] = pattern.split(MASK);
  const last = rest.pop();
  if (last === undefined) return pattern === text;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found === -1) return false;
    at = found + part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}

/** Where a text first departs from a recorded one in which `********` stands for any value. Undefined if nowhere. */
export function departureOf(
  recorded: string,
  asked: string,
): [inRecorded: number, inAsked: number] | undefined {
  if (recorded === asked || recorded === MASK) return undefined;
  // The line break in front makes the first piece like the others, whatever the text begins with.
  const [patterns, pieces] = [`\n${recorded}`.split(VALUE_END), `\n${asked}`.split(VALUE_END)];
  const at: [number, number] = [-1, -1];
  for (let index = 0; index < Math.max(patterns.length, pieces.length); index++) {
    const [pattern = '', piece = ''] = [patterns[index], pieces[index]];
    if (!fitsPiece(pattern, piece)) {
      let same = 0;
      while (same < pattern.length && pattern[same] === piece[same]) same++;
      return [at[0] + same, at[1] + same];
    }
    at[0] += pattern.length;
    at[1] += piece.length;
  }
  return undefined;
}

const textsOf = ({ headers = {}, ...own }: RecordedRequest) =>
  new Map([
    ...Object.entries(own),
    ...Object.entries(headers).map(([name, value]) => [`header ${name.toLowerCase()}`, value] as const),
  ]);

/** Each part that either request has. Outside the URL, the service's address may have been a constant, as in a namespace. */
function partsOf(recorded: RecordedRequest, asked: RecordedRequest) {
  const [before, now] = [textsOf(recorded), textsOf(asked)];
  return [...new Set([...before.keys(), ...now.keys()])].map((name) => {
    const text = before.get(name) ?? '';
    return {
      name,
      recorded: name === 'url' ? text : text.replace(ADDRESS, MASK),
      asked: now.get(name) ?? '',
    };
  });
}

export const matches = (recorded: RecordedRequest, asked: RecordedRequest): boolean =>
  partsOf(recorded, asked).every((part) => !departureOf(part.recorded, part.asked));

export const distanceBetween = (recorded: RecordedRequest, asked: RecordedRequest): number =>
  partsOf(recorded, asked).reduce((sum, part) => {
    const at = departureOf(part.recorded, part.asked);
    const from = (text: string, start: number) => text.slice(start, start + COMPARED_FOR_DISTANCE);
    return at ? sum + 1 + distance(from(part.recorded, at[0]), from(part.asked, at[1])) : sum;
  }, 0);

function excerpt(text: string, at: number): string {
  const [from, to] = [Math.max(0, at - SHOWN_AROUND), at + SHOWN_AROUND];
  return (
    `${from > 0 ? '…' : ''}${text.slice(from, to).replaceAll('\n', '\\n')}${to < text.length ? '…' : ''}`.toWellFormed() ||
    '(nothing)'
  );
}

/** Lines that show each part in which a request differs from a recording. */
export const describeDifferences = (recorded: RecordedRequest, asked: RecordedRequest): string[] =>
  partsOf(recorded, asked).flatMap((part) => {
    const at = departureOf(part.recorded, part.asked);
    return at
      ? [
          `Its ${part.name} has   ${excerpt(part.recorded, at[0])}`,
          `${"and the run's".padEnd(part.name.length + 10)} ${excerpt(part.asked, at[1])}`,
        ]
      : [];
  });
