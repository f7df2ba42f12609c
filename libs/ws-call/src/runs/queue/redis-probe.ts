import { messageOf, UserError } from '#config';
import type { RedisClient } from '#runtime';

const SCRIPT = `return redis.call('SET', KEYS[1], 1, 'PX', 1000)`;
/** In two hash slots, whatever the prefix. */
const KEYS = ['probe:{a}', 'probe:{b}'];

export class ClusterRefused extends UserError {
  constructor() {
    super(
      'REDIS_URL names a Redis in cluster mode (cluster-enabled yes), which Procgate cannot use. ' +
        'Name one with cluster-enabled no, or unset REDIS_URL. Queued runs are in the database, and are not lost.',
    );
  }
}

/**
 * Does what the scripts of the queue and the cache do: names several keys, and writes. A replica or a full Redis
 * answers reads, and a proxy in front of a cluster may deny being one, so no mere question would tell.
 */
export async function probeRedis(redis: RedisClient, prefix: string, timeoutMs: number): Promise<void> {
  const keys = KEYS.map((key) => `${prefix}:${key}`);
  await redis.run({ lua: SCRIPT, keys, timeoutMs }).catch((error: unknown) => {
    throw /\b(CROSSSLOT|CLUSTERDOWN|MOVED)\b/.test(messageOf(error)) ? new ClusterRefused() : error;
  });
}
