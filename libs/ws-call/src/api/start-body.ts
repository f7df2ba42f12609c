import express, { type RequestHandler } from 'express';
import { z } from 'zod';
import { type Config, tryRead } from '#config';
import { isJsonObject, type JsonObject, parseJson } from '#procedures';
import { ApiError } from '#http';
import { asText } from '../definitions/body-template.js';
import { toMark } from '../modes/sync/marks.js';

export const badBody = (message: string, details?: object) =>
  new ApiError('InvalidRequestBody', message, { details });

export interface StartBody {
  parameters: JsonObject;
  debug: boolean;
  /** For a sync: what to start from in place of its mark. Null is the very beginning. */
  since?: string | null;
}

/** The body is read as text, since JSON.parse would round long numbers. No body at all will do. */
export const startBodyParser = ({ calling }: Config): RequestHandler => {
  const parse = express.text({ type: () => true, limit: calling.maxParametersBytes });
  return (request, response, next) => {
    parse(request, response, (error?: unknown) => {
      request.body ??= '';
      next(error);
    });
  };
};

function readSince(since: unknown): string | null {
  const text = asText(since);
  if (text === null || toMark(text)) return text;
  throw badBody('The value to start from (since) must be a number, or a time such as 2030-01-31T08:00:00Z.');
}

function readStart(text: string): StartBody {
  const body = text.trim() ? tryRead(() => parseJson(text)) : {};
  if (body === undefined) throw badBody('The body is not valid JSON.');
  if (!isJsonObject(body))
    throw badBody('The body must be an object, such as { "parameters": { "City": "Lund" } }.');
  const { parameters = {}, debug = false, since, ...others } = body;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw badBody(`The body may have parameters, debug and since, but not ${unknown.slice(0, 100)}.`);
  if (!isJsonObject(parameters)) throw badBody('parameters must be an object.');
  if (typeof debug !== 'boolean') throw badBody('debug must be true or false.');
  return { parameters, debug, ...(since !== undefined && { since: readSince(since) }) };
}

/** The body of a request to start a run. */
export const startBody = z.string().transform(readStart);
