import { Injectable } from '@nestjs/common';
import { DataSource, type FindOptionsWhere, LessThan } from 'typeorm';
import { whereGiven } from '#database';
import { toPage } from '#http';
import { AccessChange } from '#domain';
import { type ChangeFilter, describeChange } from '../api/changes.js';

const parsed = (json: string | null): unknown => (json === null ? undefined : JSON.parse(json));

@Injectable()
export class AccessChangesService {
  constructor(private readonly dataSource: DataSource) {}

  async listAccessChanges({ section, name, limit, cursor }: ChangeFilter) {
    const id = cursor === undefined ? undefined : LessThan(Number(cursor));
    const where = whereGiven({ section, name, id }) as FindOptionsWhere<AccessChange>;
    return toPage(
      await this.dataSource.manager.find(AccessChange, { where, order: { id: 'DESC' }, take: limit + 1 }),
      limit,
      (entry) => entry.id,
      ({ beforeJson, afterJson, ...entry }) => ({
        ...entry,
        ...describeChange(parsed(beforeJson), parsed(afterJson)),
      }),
    );
  }
}
