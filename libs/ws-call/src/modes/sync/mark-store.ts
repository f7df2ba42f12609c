import { hash } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { ignoreDuplicate } from '#database';
import { type JsonObject, looseKey } from '#procedures';
import { asText } from '../../definitions/body-template.js';
import { JobMark } from '../../runs/entities.js';
import { higherOf, toMark } from './marks.js';

/** The mark of a job for one set of parameters. */
export class MarkStore {
  readonly markKey: string;

  constructor(
    private readonly job: string,
    parameters: JsonObject,
  ) {
    // The key is stored, so its form must never change. The command's `5` and JSON's 5 are one value.
    const given = Object.entries(parameters).flatMap(([name, value]) => {
      const text = asText(value);
      return text === null ? [] : JSON.stringify([looseKey(name), text]);
    });
    this.markKey = hash('sha256', JSON.stringify([job, ...given.sort()]));
  }

  /** Makes the row if there is none, so that runs which end together only have to lock it. */
  async read(manager: EntityManager): Promise<string | null> {
    const { markKey, job } = this;
    const known = await manager.findOneBy(JobMark, { markKey });
    if (!known) await manager.insert(JobMark, { markKey, job, value: null }).catch(ignoreDuplicate);
    return known?.value ?? null;
  }

  /** Call in the transaction of the run's success. Gives the mark as it then is. */
  async move(
    manager: EntityManager,
    highest: string | undefined,
    mayGoBack: boolean,
  ): Promise<string | null> {
    const { markKey, job } = this;
    await manager.update(JobMark, { markKey }, { job });
    const stored = (await manager.findOneBy(JobMark, { markKey }))?.value ?? null;
    const next = toMark(highest ?? '');
    if (!next) return stored;
    const value = mayGoBack ? next.text : higherOf(toMark(stored ?? ''), next).text;
    await manager.update(JobMark, { markKey }, { value });
    return value;
  }
}
