import { Injectable } from '@nestjs/common';
import { recognise } from '#procedures';
import { Run } from '../runs/entities.js';
import { ActionContract, type StoreResult } from './action/action-contract.js';
import { errorMessageOf } from './action/forwarding.js';
import { FIRST_REQUESTS, MORE_REQUESTS } from './action/result-sets.js';
import type { ActiveRun, Mode } from './mode.js';

/** Acts on the requests and the `ClearQueue` that a store call or `StoreError` returned. */
function addMoreRequests({ result, request, addRequests }: StoreResult): Promise<Partial<Run>> {
  const { requests, clear } = recognise(result, MORE_REQUESTS);
  return addRequests(requests, {
    generation: request.generation + 1,
    clearsQueue: clear?.flag('ClearQueue'),
  });
}

/** A store call's error fails its request, unless a resume would then have the service act twice. It then fails the run. */
async function afterStore(stored: StoreResult, isIdempotent: boolean): Promise<Partial<Run>> {
  const { result, request, forward } = stored;
  const error = errorMessageOf(result);
  const mayResend = isIdempotent || (request.statusCode ?? 0) >= 300;
  request.error = mayResend ? error : null;
  const changes = await addMoreRequests(stored);
  return error === null || mayResend ? changes : { ...changes, ...(await forward({ error })) };
}

/** The procedure lists any number of requests, and may add more as it stores each reply. */
@Injectable()
export class BatchMode implements Mode {
  constructor(private readonly contract: ActionContract) {}

  run(run: ActiveRun) {
    const continuesAfterErrors = run.job.onError === 'continue';
    return this.contract.run(run, {
      continuesAfterErrors,
      firstRequests: FIRST_REQUESTS,
      afterStore,
      afterStoreError: continuesAfterErrors ? addMoreRequests : undefined,
    });
  }
}
