import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { SamlConfig } from '@node-saml/node-saml';
import { messageOf } from '#config';
import { Refusal } from '../../refusal.js';
import type { Answer, CHECKS, Question } from './checks.js';

const MOST_WAITING = 100;

interface Turn {
  question: Question;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/**
 * Checks XML signatures off the main thread. The library's work grows with the square of a message's size, and
 * anyone can post one, so the smallest go first and the largest are turned away when too many wait.
 */
class SignatureThread {
  private readonly waiting: Turn[] = [];
  private worker: Worker | undefined;
  private isWorking = false;

  /** Fails with the library's own error message. */
  async verify<Check extends Question['check']>(check: Check, options: SamlConfig, xml: string) {
    const answer = await new Promise<Answer>((resolve, reject) => {
      this.waiting.push({ question: { check, options, xml }, resolve, reject });
      this.waiting.sort((a, b) => a.question.xml.length - b.question.xml.length);
      for (const turn of this.waiting.splice(MOST_WAITING)) {
        turn.reject(
          new Refusal('unavailable', `${MOST_WAITING} messages are waiting for a signature check already.`),
        );
      }
      if (!this.isWorking) void this.work();
    });
    if ('problem' in answer) throw new Error(answer.problem);
    return answer.verified as Awaited<ReturnType<(typeof CHECKS)[Check]>>;
  }

  private async work(): Promise<void> {
    this.isWorking = true;
    for (let turn = this.waiting.shift(); turn; turn = this.waiting.shift()) {
      try {
        const worker = (this.worker ??= this.start());
        worker.postMessage(turn.question);
        const [answer] = (await once(worker, 'message')) as [Answer];
        turn.resolve(answer);
      } catch (error) {
        turn.reject(new Refusal('broken', `The signature check stopped: ${messageOf(error)}`));
      }
    }
    // An idle thread must not keep the process alive.
    this.worker?.unref();
    this.isWorking = false;
  }

  private start(): Worker {
    return new Worker(new URL('worker.js', import.meta.url)).on('error', () => (this.worker = undefined));
  }
}

export const signatureThread = new SignatureThread();
