import { Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { withTimeout } from '#runtime';
import { RunQueue } from '#ws-call';

const PROBE_TIMEOUT_MS = 2000;

const stateOf = (probe: Promise<unknown>) =>
  withTimeout(PROBE_TIMEOUT_MS, probe).then(
    () => 'up',
    () => 'down',
  );

@Injectable()
export class Readiness {
  constructor(
    private readonly dataSource: DataSource,
    private readonly runQueue: RunQueue,
  ) {}

  async check() {
    const [database, queue] = await Promise.all([
      stateOf(this.dataSource.query('SELECT 1')),
      stateOf(this.runQueue.probe()),
    ]);
    return { status: database === 'up' && queue === 'up' ? 'up' : 'down', database, queue };
  }
}
