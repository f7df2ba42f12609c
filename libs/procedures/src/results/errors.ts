import { formatSize } from '#config';
import { ProcedureError } from '../catalog/errors.js';

/** The procedure returned something that its contract does not allow. */
export class ContractError extends ProcedureError {
  constructor(procedure: string, set: string, rule: string) {
    super(`${procedure} broke its contract: the ${set} set ${rule}.`);
  }
}

export class ResultTooLargeError extends ProcedureError {
  /** A number is in bytes. */
  constructor(procedure: string, limit: number | string) {
    super(
      `${procedure} returned more than the limit of ${typeof limit === 'number' ? formatSize(limit) : limit}.`,
    );
  }
}
