import { z } from 'zod';
import { urlSafeName } from '#definitions';
import { ValidQuery } from '#http';
import { CacheGenerations } from '#ws-publish';
import { AdminController, Operation } from '../api/operation.js';

const cacheQuery = z.strictObject({ api: urlSafeName.optional() });

@AdminController()
export class CacheController {
  constructor(private readonly generations: CacheGenerations) {}

  @Operation('DELETE', '/api/admin/cache', { summary: "Empty the cache of one API's answers, or of all" })
  clearCache(@ValidQuery(cacheQuery) { api }: z.output<typeof cacheQuery>) {
    return this.generations.clear(api);
  }
}
