import { type Field, ownedByContract, type Procedure } from '#procedures';
import {
  contractColumnsAmong,
  selectsContractColumn,
  selectsData,
} from '../contracts/reserved/result-sets.js';
import type { ContractName } from '../definition/contract-rules.js';
import { OWNED_NAMES } from '../definition/reserved-names.js';

/** A routine that knows nothing of Procgate may well have a parameter of such a name. */
const ORDINARY_NAMES = ['UserId', 'ClientId'];

/**
 * The keys with which a new method sends what the routine returns, judged by the reserved names that it uses. One with
 * only `UserId` or `ClientId` is plain, where it is held back until `bind` says what that is.
 */
export function suitedContract(
  procedure: Procedure,
  firstSet: Field[] = [],
): { contract: ContractName; response?: 'rows' } {
  const { parameters, selects, nameKey } = procedure;
  if (contractColumnsAmong(firstSet, nameKey).includes(true) || selects.some(selectsContractColumn))
    return { contract: 'reserved' };
  const readsRequest = parameters.some(({ name }) => {
    const owned = ownedByContract(name, OWNED_NAMES);
    return owned !== undefined && !ORDINARY_NAMES.includes(owned);
  });
  if (!readsRequest) return { contract: 'plain' };
  const hasData = !procedure.isVoid && (firstSet.length > 0 || selects.some(selectsData));
  return { contract: 'reserved', ...(hasData && { response: 'rows' }) };
}
