import { Injectable } from '@nestjs/common';
import { DataSource, type FindOptionsWhere, LessThan } from 'typeorm';
import { DefinitionChange } from './entities.js';

export interface HistoryEntry extends Omit<DefinitionChange, 'body'> {
  /** With their secrets sealed; undefined where there was, or is, no definition. */
  before: unknown;
  after: unknown;
}

const parsed = (body: string | null | undefined): unknown =>
  typeof body === 'string' ? JSON.parse(body) : undefined;

/** Every change that was made to a definition, by whom and when. */
@Injectable()
export class DefinitionHistory {
  constructor(private readonly dataSource: DataSource) {}

  /** Newest first. */
  async list(where: FindOptionsWhere<DefinitionChange>, take: number): Promise<HistoryEntry[]> {
    const changes = this.dataSource.getRepository(DefinitionChange);
    const order = { changeId: 'DESC' } as const;
    const entries: HistoryEntry[] = [];
    for (const { body, ...change } of await changes.find({ where, order, take })) {
      const { section, name, changeId } = change;
      const earlier = await changes.findOne({
        where: { section, name, changeId: LessThan(changeId) },
        order,
      });
      entries.push({ ...change, before: parsed(earlier?.body), after: parsed(body) });
    }
    return entries;
  }
}
