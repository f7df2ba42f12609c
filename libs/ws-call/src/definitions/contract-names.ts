import { ownedByContract } from '#procedures';

const OWNED = ['Action', 'BatchId', 'RequestId', 'HttpStatusCode', 'ErrorMessage', 'Content', 'HttpHeader'];

/** The contract's own parameter or table that this name would set, if any. */
export const ownedByCalling = (name: string): string | undefined => ownedByContract(name, OWNED);
