import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, LessThan, Repository } from 'typeorm';
import { InjectRepository, whereGiven } from '#database';
import { toPage } from '#http';
import { AccessChange } from '#domain';
import { type ChangeFilter, describeChange } from '../api/changes.js';

const parsed = (json: string | null): unknown => (json === null ? undefined : JSON.parse(json));

@Injectable()
export class AccessChangesService {
  constructor(@InjectRepository(AccessChange) private readonly changes: Repository<AccessChange>) {}

  async listAccessChanges({ section, name, limit, cursor }: ChangeFilter) {
    const id = cursor === undefined ? undefined : LessThan(Number(cursor));
    const where = whereGiven({ section, name, id }) as FindOptionsWhere<AccessChange>;
    return toPage(
      await this.changes.find({ where, order: { id: 'DESC' }, take: limit + 1 }),
      limit,
      (entry) => entry.id,
      ({ beforeJson, afterJson, ...entry }) => ({
        ...entry,
        ...describeChange(parsed(beforeJson), parsed(afterJson)),
      }),
    );
  }
}
