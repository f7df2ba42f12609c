import { Injectable } from '@nestjs/common';
import { ContractError, recognise } from '#procedures';
import { Run } from '../runs/entities.js';
import { ActionContract, type StoreResult } from './action/action-contract.js';
import { forwardingOf } from './action/forwarding.js';
import { SINGLE_REQUEST } from './action/result-sets.js';
import type { ActiveRun, Mode } from './mode.js';

/** Keeps what a store call or `StoreError` returned, for the run's outcome. */
function keepForwarding({ result, forward }: StoreResult, isRepeatable = false): Promise<Partial<Run>> {
  if (recognise(result, SINGLE_REQUEST).requests.some((row) => row.text('MethodName') !== null))
    throw new ContractError(result.procedure, 'requests', 'may come only from GetRequests in single mode');
  return forward({ ...forwardingOf(result), isRepeatable });
}

/** The procedure describes one request, and what it returns for the reply is the run's result. */
@Injectable()
export class SingleMode implements Mode {
  constructor(private readonly contract: ActionContract) {}

  run(run: ActiveRun) {
    return this.contract.run(run, {
      continuesAfterErrors: false,
      firstRequests: SINGLE_REQUEST,
      defaultRequestId: String,
      objectionToCount: (count) =>
        count === 1 ? undefined : `must have exactly one row in single mode, but has ${count}`,
      afterStore: keepForwarding,
      afterStoreError: keepForwarding,
    });
  }
}
