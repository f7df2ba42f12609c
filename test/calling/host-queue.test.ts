import { join } from 'node:path';
import { BullModule, getQueueToken, Processor, WorkerHost } from '@nestjs/bullmq';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Queue } from 'bullmq';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ProcgateCallModule, ProcgateModule } from '../../apps/server/src/mounting/modules.js';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { needing } from '../support/programs.js';
import { REDIS_SERVER, startRedis } from '../support/redis.js';

const IDLE = {
  postgres: "CREATE FUNCTION idle(p_action text) RETURNS void LANGUAGE sql AS ''",
  mssql: 'CREATE PROCEDURE idle @Action varchar(30) AS RETURN',
};

onEachEngine('a host application with a BullModule of its own', (engine) =>
  describe(...needing(REDIS_SERVER, 'redis-server', 'with redis-server'), () => {
    const site = useProcgate(engine);

    test("keeps its queue on Redis, under the name of Procgate's on PostgreSQL, and each works only its own jobs", async () => {
      const redis = await startRedis();
      onTestFinished(redis.stop);
      await site.db.script(IDLE);
      await site.apply({
        services: { none: { baseUrl: 'http://127.0.0.1:1', methods: { Get: {} } } },
        jobs: { idle: { service: 'none', procedure: 'idle' } },
      });
      const processed = [];
      class HostProcessor extends WorkerHost {
        process = async ({ name }) => void processed.push(name);
      }
      Processor('runs')(HostProcessor);
      class Host {}
      const PROCGATE_DATA_DIR = join(site.folder, '.procgate');
      const connection = { url: redis.url };
      Module({
        imports: [
          BullModule.forRoot({ connection }),
          BullModule.registerQueue({ name: 'runs' }),
          ProcgateModule.forRoot({
            environment: { ...site.env, PROCGATE_DATA_DIR, PROCGATE_LOG_LEVEL: 'error' },
          }),
          ProcgateCallModule,
        ],
        providers: [HostProcessor],
      })(Host);
      const host = await NestFactory.create(Host, { logger: false, abortOnError: false });
      onTestFinished(() => host.close());
      await host.listen(0, '127.0.0.1');

      await host.get(getQueueToken('runs')).add('early', {});
      const started = await fetch(`${await host.getUrl()}/api/jobs/idle/runs?wait=100`, {
        method: 'POST',
        headers: AS_ADMIN,
      });
      expect(await started.json()).toMatchObject({ status: 'succeeded' });
      // A queue that the host makes after Procgate has started gets the host's backend too.
      const late = new Queue('runs', { connection });
      await late.add('late', {}).finally(() => late.close());
      await expect.poll(() => processed).toEqual(['early', 'late']);
    });
  }),
);
