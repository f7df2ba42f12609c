import { UserError } from '#config';

/** A request cannot be made as its definitions or its procedure describe it. The message says why. */
export class RequestError extends UserError {}

/**
 * How far a request with no usable reply got. `unsent`: it never reached the service. `unknown`: the
 * service may have acted on it. `final`: another attempt would end in the same way.
 */
export type FailureKind = 'unsent' | 'unknown' | 'final';

/** A request got no usable reply. The message goes to `StoreError`. */
export class CallFailure extends Error {
  constructor(
    message: string,
    readonly kind: FailureKind = 'final',
    readonly statusCode?: number,
  ) {
    super(message);
  }
}
