import { Injectable } from '@nestjs/common';
import { Catalog, MissingProcedureError, type Procedure } from '#procedures';
import { DefinitionStore } from '#definitions';
import { ApiError } from '#http';
import { suitedContract } from '#ws-publish';
import { notFound } from '../api/schemas.js';
import { DefinitionChecker } from './definition-checker.js';

@Injectable()
export class ProceduresService {
  constructor(
    private readonly catalog: Catalog,
    private readonly store: DefinitionStore,
    private readonly checker: DefinitionChecker,
  ) {}

  async listProcedures() {
    return { items: await this.catalog.list() };
  }

  async getProcedure(given: string) {
    if (/\p{C}/u.test(given)) throw notFound('procedure');
    const [procedure] = (await this.catalog.overloads(given).catch((error: unknown) => {
      throw error instanceof MissingProcedureError ? new ApiError('NotFound', error.message) : error;
    })) as [Procedure];
    const { name, parameters } = procedure;
    return {
      name,
      parameters: parameters.map((parameter) => ({
        name: parameter.name,
        type: parameter.type.name,
        hasDefault: parameter.hasDefault,
        direction: parameter.direction,
      })),
      suited: suitedContract(procedure, await this.catalog.firstResultSet(procedure)),
    };
  }

  async listMismatches() {
    const findings = await this.checker.check(await this.store.snapshot());
    const those = (areWarnings: boolean) =>
      findings.flatMap(({ isWarning, ...found }) => (isWarning === areWarnings ? found : []));
    return { items: those(false), warnings: those(true) };
  }
}
