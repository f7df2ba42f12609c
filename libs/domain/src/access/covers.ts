import { comparedValue } from '../tokens/claims.js';
import { type TokenRule, requirementsOf } from '../tokens/token-rules.js';
import { type Grantee, isSameName } from './grantees.js';

/** Whether every token that meets `inner` meets `outer` too. */
const ruleCovers = (outer: TokenRule, inner: TokenRule): boolean =>
  outer.provider === inner.provider &&
  outer.audience === inner.audience &&
  Object.keys(outer.require ?? {}).every((claim) =>
    requirementsOf(outer, claim).every((asked) =>
      requirementsOf(inner, claim).some(
        (had) =>
          comparedValue(had) === comparedValue(asked) &&
          (typeof had === 'object' || typeof asked !== 'object'),
      ),
    ),
  );

/** Whether `outer` lets in everybody that `inner` does. */
export function granteeCovers(outer: Grantee, inner: Grantee): boolean {
  switch (outer.kind) {
    case 'everyone':
      return true;
    case 'administrators':
    case 'operators':
      return inner.kind === outer.kind || inner.kind === 'administrators';
    case 'client':
    case 'signature':
      return inner.kind === outer.kind && inner.name === outer.name;
    case 'role':
    case 'function':
      if (inner.kind !== outer.kind || !isSameName(outer.name, inner.name)) return false;
      return outer.via && inner.via ? ruleCovers(outer.via, inner.via) : outer.via === inner.via;
    case 'token': {
      const rule = inner.kind === 'token' ? inner.rule : 'via' in inner ? inner.via : undefined;
      // With signIn, the provider's procedure turns some bearers away.
      return (
        rule !== undefined && ruleCovers(outer.rule, rule) && (rule.signIn === true || !outer.rule.signIn)
      );
    }
  }
}

/** Those of `some` whom none of `by` covers. */
export const uncoveredGrantees = (some: Grantee[], by: Grantee[]): Grantee[] =>
  some.filter((inner) => !by.some((outer) => granteeCovers(outer, inner)));
