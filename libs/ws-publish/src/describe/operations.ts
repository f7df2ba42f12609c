import { Injectable } from '@nestjs/common';
import { Catalog, MissingProcedureError, type Overloads } from '#procedures';
import { type CallSignature, Definitions } from '#definitions';
import type { Operation } from '../contracts/contract.js';
import { contractOf } from '../contracts/contracts.js';
import { routineNamesOf, signaturesOf } from '../contracts/signatures.js';
import type { Method } from '../definition/method.js';
import type { Endpoint } from '../routing/endpoint.js';

/** What the database's comments say of the routine. */
export const descriptionOf = ({ procedures }: Operation): string =>
  [...new Set(procedures.flatMap(({ description }) => description?.trim() ?? []))].join('\n\n');

/** The columns of each overload's first set, unless the method's answer is not made of them. */
export async function firstSetsOf(
  method: Method,
  procedures: CallSignature[],
  catalog: Catalog,
): Promise<Operation['firstSets']> {
  if (method.response === 'raw' || method.response === 'none') return [];
  return Promise.all(
    procedures.map(async (one) => {
      const routine = method.job === undefined ? one : one.routine;
      return routine ? catalog.firstResultSet(routine) : one.columns;
    }),
  );
}

/** The one description of a method, from which both OpenAPI and the MCP tools are made. */
@Injectable()
export class Operations {
  constructor(
    private readonly catalog: Catalog,
    private readonly definitions: Definitions,
  ) {}

  /** From the signatures as they are now. */
  async describe(endpoints: Endpoint[]): Promise<Operation[]> {
    const overloads = await this.catalog.prefetch(routineNamesOf(endpoints.map(({ method }) => method)));
    const operations: Operation[] = [];
    // One at a time, so that a large API does not take every connection when the catalog is cold.
    for (const endpoint of endpoints) {
      const operation = await this.operationOf(endpoint, overloads);
      if (operation) operations.push(operation);
    }
    return operations;
  }

  /** Undefined for a method that is held back. */
  private async operationOf(endpoint: Endpoint, overloads: Overloads): Promise<Operation | undefined> {
    const { method } = endpoint;
    const operation: Operation = { endpoint, signatures: [], procedures: [], firstSets: [] };
    try {
      operation.signatures = await signaturesOf(
        method,
        this.definitions.checkContext(this.catalog),
        overloads,
      );
      operation.procedures = contractOf(method).describable(method, operation.signatures);
      if (operation.procedures.length === 0) return undefined;
    } catch (error) {
      if (!(error instanceof MissingProcedureError)) throw error;
    }
    if (!method.responseSchema || method.queryRules)
      operation.firstSets = await firstSetsOf(method, operation.procedures, this.catalog);
    return operation;
  }
}
