import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Injectable } from '@nestjs/common';
import { UserError } from '#config';
import { decodeDocument } from '#definitions';
import { ApiError } from '#http';
import { MethodTrial } from '#ws-call';
import type { ImportAnswer } from './import-worker.js';
import type { DescriptionFiles, TrialRequest } from './services.dto.js';

const unreadable = (problem: string) =>
  new ApiError('InvalidRequestBody', `The file cannot be imported. ${problem}`);

function textOf(base64: string): string {
  try {
    return decodeDocument(Buffer.from(base64, 'base64'), 'file').trimStart();
  } catch (error) {
    throw error instanceof UserError ? unreadable(error.message) : error;
  }
}

@Injectable()
export class ServicesService {
  constructor(private readonly trial: MethodTrial) {}

  async readServiceDescription({ content, files }: DescriptionFiles) {
    const others = Object.entries(files).map(([name, bytes]) => [name, textOf(bytes)] as const);
    const workerData = { text: textOf(content), files: Object.fromEntries(others) };
    // A large description takes many seconds to parse, and would hold up every request and lease meanwhile.
    const worker = new Worker(new URL('import-worker.js', import.meta.url), { workerData });
    const [answer] = (await once(worker, 'message')) as [ImportAnswer];
    if ('problem' in answer) throw unreadable(answer.problem);
    return answer;
  }

  tryMethod(service: string, input: TrialRequest) {
    return this.trial.send({ service, ...input });
  }
}
