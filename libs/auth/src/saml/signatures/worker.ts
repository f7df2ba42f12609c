import { parentPort } from 'node:worker_threads';
import { messageOf } from '#config';
import { type Answer, CHECKS, type Question } from './checks.js';

async function answer({ check, options, xml }: Question): Promise<Answer> {
  try {
    return { verified: await CHECKS[check](options, Buffer.from(xml).toString('base64')) };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

parentPort?.on('message', (question: Question) => {
  void answer(question).then((answered) => parentPort?.postMessage(answered));
});
