import { parentPort, workerData } from 'node:worker_threads';
import { YAMLError } from 'yaml';
import { UserError } from '#config';
import type { Files, Imported } from './imported.js';
import { importOpenApi } from './openapi-import.js';
import { importWsdl } from './wsdl-import.js';

export type ImportAnswer = Imported | { problem: string };

function whyUnreadable(error: unknown): string {
  if (error instanceof UserError) return error.message;
  if (error instanceof YAMLError)
    return `It is not valid JSON or YAML, at line ${error.linePos?.[0].line ?? 1}.`;
  if (error instanceof ReferenceError) return 'Its aliases cannot be expanded.';
  throw error;
}

async function answerTo({ text, files }: { text: string; files: Files }): Promise<ImportAnswer> {
  try {
    return text.startsWith('<') ? await importWsdl(text, files) : importOpenApi(text, files);
  } catch (error) {
    return { problem: whyUnreadable(error) };
  }
}

parentPort?.postMessage(await answerTo(workerData as Parameters<typeof answerTo>[0]));
