import type { ContractName } from '../definition/contract-rules.js';
import type { Method } from '../definition/method.js';
import type { Contract } from './contract.js';
import { plainContract } from './plain/contract.js';
import { reservedContract } from './reserved/contract.js';

const CONTRACTS: { [Name in ContractName]: Contract<Extract<Method, { contract: Name }>> } = {
  plain: plainContract,
  reserved: reservedContract,
};

/** The one place where a contract is chosen. */
export const contractOf = (method: Method): Contract => CONTRACTS[method.contract];

/** Whether the same request may be sent again, and its answer compared by an ETag. */
export const isRepeatable = (method: Method, verb: string): boolean =>
  contractOf(method).hasSafeGets && (verb === 'GET' || verb === 'HEAD') && !method.stream;
