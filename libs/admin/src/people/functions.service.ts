import { Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { log } from '#runtime';
import { ApiError } from '#http';
import { AccessFunction, BUILT_IN_FUNCTIONS, type Caller } from '#domain';
import { parseId, notFound } from '../api/schemas.js';
import type { NewFunction } from './functions.dto.js';
import { unlockedQuery } from './listing.js';
import { RightUses } from './right-uses.js';
import { AccessEditor } from './access-editor.js';

const isBuiltIn = ({ functionName }: AccessFunction) =>
  BUILT_IN_FUNCTIONS.some((name) => name === functionName);

@Injectable()
export class FunctionsService {
  constructor(
    private readonly dataSource: DataSource,
    private readonly rights: AccessEditor,
    private readonly uses: RightUses,
  ) {}

  async listFunctions() {
    const rows = await unlockedQuery(this.dataSource, AccessFunction).orderBy('entry.functionName').getMany();
    return {
      items: rows.map((row) => ({
        id: row.functionId,
        name: row.functionName,
        isBuiltIn: isBuiltIn(row),
      })),
    };
  }

  createFunction(input: NewFunction, by: Caller) {
    return this.rights.change({ section: 'functions', by }, async (manager) => ({
      id: (await manager.save(AccessFunction, { functionName: input.name })).functionId,
    }));
  }

  /** Of the removal. */
  async warnings(id: string): Promise<string[]> {
    const found = await this.dataSource.manager.findOneBy(AccessFunction, {
      functionId: parseId(id, 'function'),
    });
    if (!found) throw notFound('function');
    return this.uses.warnings('function', found.functionName);
  }

  async removeFunction(id: string, by: Caller) {
    const functionId = parseId(id, 'function');
    const warnings = await this.warnings(id);
    await this.rights.change<undefined>({ section: 'functions', id: functionId, by }, async (manager) => {
      const found = await manager.findOneBy(AccessFunction, { functionId });
      if (!found) throw notFound('function');
      if (isBuiltIn(found)) throw new ApiError('Conflict', `${found.functionName} is built in.`);
      await manager.delete(AccessFunction, { functionId });
    });
    for (const warning of warnings) log.warn(warning);
  }
}
