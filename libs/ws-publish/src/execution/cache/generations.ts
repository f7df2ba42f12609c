import { Injectable, Module } from '@nestjs/common';
import { Column, Entity, In, PrimaryGeneratedColumn, Repository } from 'typeorm';
import { DatabaseModule, hinted, InjectRepository, SKIP_LOCKED } from '#database';

/**
 * A procedure only ever adds a row here, and so waits for nobody. IDs are not committed in order, so an instance that
 * sees such a row replaces it with an applied one, and the highest of those is the API's generation.
 */
@Entity()
export class CacheClear {
  @PrimaryGeneratedColumn({ type: 'bigint' }) id!: string;
  /** Empty for all. */
  @Column() api!: string;
  @Column() isApplied!: boolean;
}

const DELETED_AT_ONCE = 1000;

/** How often each API's cache has been cleared, as far as that tells one time from another. */
@Injectable()
export class CacheGenerations {
  /** Called when this instance has cleared the cache itself. */
  onClear: () => Promise<void> = () => Promise.resolve();

  constructor(@InjectRepository(CacheClear) private readonly clears: Repository<CacheClear>) {}

  async clear(api = ''): Promise<void> {
    await this.clears.insert({ api, isApplied: false });
    await this.onClear();
  }

  /** By the API's name in lower case, and under '' for all. */
  async read(): Promise<Map<string, number>> {
    const rows = await hinted(SKIP_LOCKED, this.clears.createQueryBuilder('c')).getMany();
    const generations = new Map<string, number>();
    const note = (api: string, id: unknown) =>
      generations.set(api.toLowerCase(), Math.max(Number(id), generations.get(api.toLowerCase()) ?? 0));
    for (const { api, id, isApplied } of rows) if (isApplied) note(api, id);

    for (const api of new Set(rows.flatMap((row) => (row.isApplied ? [] : row.api.toLowerCase()))))
      note(api, (await this.clears.insert({ api, isApplied: true })).identifiers[0]?.id);
    const spent = rows.filter(({ api, id }) => Number(id) !== generations.get(api.toLowerCase()));
    while (spent.length > 0)
      await this.clears.delete({ id: In(spent.splice(0, DELETED_AT_ONCE).map(({ id }) => id)) });
    return generations;
  }
}

@Module({
  imports: [DatabaseModule.forFeature([CacheClear])],
  providers: [CacheGenerations],
  exports: [CacheGenerations],
})
export class CacheGenerationsModule {}
