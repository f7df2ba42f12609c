import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { UserError } from '#config';
import { decodeDocument } from '#definitions';
import type { ImportAnswer } from './import-worker.js';
import type { Files, Imported } from './imported.js';

const textOf = (base64: string) => decodeDocument(Buffer.from(base64, 'base64'), 'file').trimStart();

/** Reads an OpenAPI, Swagger or WSDL file and those that it refers to, all in base64. Throws a `UserError` if it cannot. */
export async function importDescription(content: string, files: Files): Promise<Imported> {
  const others = Object.entries(files).map(([name, bytes]) => [name, textOf(bytes)] as const);
  const workerData = { text: textOf(content), files: Object.fromEntries(others) };
  // A large description takes many seconds to parse, and would hold up every request and lease meanwhile.
  const worker = new Worker(new URL('import-worker.js', import.meta.url), { workerData });
  const [answer] = (await once(worker, 'message')) as [ImportAnswer];
  if ('problem' in answer) throw new UserError(answer.problem);
  return answer;
}
