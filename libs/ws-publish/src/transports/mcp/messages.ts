import { LosslessNumber } from 'lossless-json';
import { isJsonObject, type JsonObject, shownName } from '#procedures';
import { parseValue } from '../../http/json-text.js';

/** As many as the SDK takes. */
const MOST_MESSAGES = 100;

const PARSE_ERROR = -32700;
const INVALID_REQUEST = -32600;

/** A body of which nothing is run. `code` is JSON-RPC's. */
export class InvalidMessages extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

/** The JSON-RPC messages of one POST. */
export interface Messages {
  /** For the SDK, which would round the numbers in the arguments, and so is given none. */
  withoutArguments: unknown;
  /** By the ID of their call. */
  arguments: Map<unknown, JsonObject>;
  count: number;
}

function rounded(value: unknown): unknown {
  if (value instanceof LosslessNumber) return Number(value.value);
  if (Array.isArray(value)) return value.map(rounded);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, rounded(inner)]));
}

function parse(text: string): unknown {
  return parseValue(text, 'The body', (message) => {
    throw new InvalidMessages(PARSE_ERROR, message);
  });
}

/** Parses a body once, for all its calls. Whatever is not a message is left for the SDK to refuse. */
export function readMessages(text: string): Messages {
  const body = parse(text);
  const all: unknown[] = Array.isArray(body) ? body : [body];
  if (all.length === 0 || all.length > MOST_MESSAGES)
    throw new InvalidMessages(INVALID_REQUEST, `A batch must have from 1 to ${MOST_MESSAGES} messages.`);

  const ids = new Set<unknown>();
  const byId = new Map<unknown, JsonObject>();
  const messages = all.map((message) => {
    if (!isJsonObject(message) || message.method === undefined) return rounded(message);
    const { method, params } = message;
    // IDs are compared as the SDK will see them: 1 and 1.0 are one, and "1" is another.
    const id = rounded(message.id);
    if (id !== undefined && ids.has(id))
      throw new InvalidMessages(
        INVALID_REQUEST,
        `Two requests of the batch have the id ${shownName(JSON.stringify(id))}. None was run.`,
      );
    ids.add(id);
    if (method !== 'tools/call') return rounded(message);
    // The SDK would take it for a notification: accept it, and run nothing.
    if (id === undefined)
      throw new InvalidMessages(INVALID_REQUEST, 'A tools/call needs an id. None was run.');
    if (!isJsonObject(params) || !isJsonObject(params.arguments)) return rounded(message);
    byId.set(id, params.arguments);
    return rounded({ ...message, params: { ...params, arguments: {} } });
  });
  return {
    withoutArguments: Array.isArray(body) ? messages : messages[0],
    arguments: byId,
    count: messages.length,
  };
}
