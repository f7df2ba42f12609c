import { parentPort, workerData } from 'node:worker_threads';
import { YAMLError } from 'yaml';
import { ZodError } from 'zod';
import { UserError } from '#config';
import { type Imported, importOpenApi } from './openapi-import.js';
import { importWsdl } from './wsdl-import.js';

export type ImportAnswer = Imported | { problem: string };

function whyUnreadable(error: unknown): string {
  if (error instanceof UserError) return error.message;
  if (error instanceof YAMLError)
    return `It is not valid JSON or YAML, at line ${error.linePos?.[0].line ?? 1}.`;
  if (error instanceof ZodError) return 'One of its operations or parameters is malformed.';
  if (error instanceof ReferenceError) return 'Its aliases cannot be expanded.';
  throw error;
}

function answerTo(text: string): ImportAnswer {
  try {
    return text.startsWith('<') ? importWsdl(text) : importOpenApi(text);
  } catch (error) {
    return { problem: whyUnreadable(error) };
  }
}

parentPort?.postMessage(answerTo(workerData as string));
