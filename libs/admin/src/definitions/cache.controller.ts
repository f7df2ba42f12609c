import { Controller, Delete, Query } from '@nestjs/common';
import { z } from 'zod';
import { urlSafeName } from '#definitions';
import { Requires } from '#domain';
import { CacheGenerations } from '#ws-publish';
import { Operation } from '../api/operation.js';

const cacheQuery = z.strictObject({ api: urlSafeName.optional() });

@Controller('api/admin')
@Requires('Administer')
export class CacheController {
  constructor(private readonly generations: CacheGenerations) {}

  @Delete('cache')
  @Operation({ summary: "Empty the cache of one API's answers, or of all" })
  clearCache(@Query({ schema: cacheQuery }) { api }: z.output<typeof cacheQuery>) {
    return this.generations.clear(api);
  }
}
