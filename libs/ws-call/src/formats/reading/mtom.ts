import { parse as parseContentType } from 'content-type';
import { EncodedText } from './encoded-text.js';
import { UnreadableReply } from './unreadable-reply.js';

const INCLUDE = /<((?:[\w.-]+:)?Include)\s[^<>]*?href=["']cid:([^"'<>]*)["'][^<>]*?(?:\/>|>\s*<\/\1>)/g;

export interface Part {
  id: string;
  contentType: string;
  body: Buffer;
}

const withoutBrackets = (id = '') => id.trim().replace(/^<|>$/g, '');

function toPart(bytes: Buffer): Part {
  const blank = /(?:^|\n)\r?\n/.exec(bytes.toString('latin1', 0, 16_384));
  const head = bytes.toString('latin1', 0, blank?.index ?? 0).replace(/\r?\n[ \t]+/g, ' ');
  const header = (name: string) => new RegExp(`^${name}:(.*)`, 'im').exec(head)?.[1]?.trim();
  const body = bytes.subarray(blank ? blank.index + blank[0].length : 0);
  return {
    id: withoutBrackets(header('content-id')),
    contentType: header('content-type') ?? '',
    body: /^base64$/i.test(header('content-transfer-encoding') ?? '')
      ? Buffer.from(body.toString('latin1'), 'base64')
      : body,
  };
}

/** The parts of a MIME body. Undefined if it does not end as one must. */
export function partsOf(body: Buffer, boundary: string): Part[] | undefined {
  const delimiter = `\n--${boundary}`;
  const parts: Part[] = [];
  const opens = body.toString('latin1', 0, delimiter.length - 1) === delimiter.slice(1);
  let at = opens ? -1 : body.indexOf(delimiter);
  if (!opens && at === -1) return undefined;
  // Some servers end their lines with a line feed alone, and a part's own last byte may be a carriage return.
  const breakLength = body[body.indexOf('\n', at + 1) - 1] === 13 ? 2 : 1;
  while (body.toString('latin1', at + delimiter.length, at + delimiter.length + 2) !== '--') {
    const start = body.indexOf('\n', at + 1) + 1;
    at = start === 0 ? -1 : body.indexOf(delimiter, start);
    if (at === -1) return undefined;
    parts.push(toPart(body.subarray(start, at + 1 - breakLength)));
  }
  return parts;
}

function unescaped(id: string): string {
  try {
    return decodeURIComponent(id);
  } catch {
    return id;
  }
}

/** The XML of an MTOM reply in UTF-8, with each attachment in its place as base64. Undefined for any other reply. */
export function withAttachments(body: Buffer, contentType: string, status: number): Buffer | undefined {
  const { type, parameters } = parseContentType(contentType);
  if (type !== 'multipart/related') return undefined;
  const failure = (why: string) =>
    new UnreadableReply(`The reply (status ${status}) is multipart, but ${why}.`);
  const parts = partsOf(body, parameters.boundary ?? '');
  const root = parts?.find(({ id }) => id === withoutBrackets(parameters.start)) ?? parts?.[0];
  if (!parts || !root) throw failure('is cut off or lacks its boundary');

  const byId = new Map(parts.map((part) => [part.id, part]));
  const xml = new EncodedText(root.body, root.contentType).whole().replace(INCLUDE, (_, __, id: string) => {
    const part = byId.get(unescaped(id)) ?? byId.get(id);
    if (!part) throw failure(`lacks the attachment ${id.slice(0, 200)}`);
    // Each is filled in once, or a small reply could be made to grow without end.
    byId.delete(part.id);
    return part.body.toString('base64');
  });
  return Buffer.from(xml);
}
