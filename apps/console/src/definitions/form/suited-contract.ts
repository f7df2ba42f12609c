import { useEffect, useEffectEvent, useRef } from 'react';
import type { Path, ResponseOf } from '../../api/types.js';
import { textAt, valueAt } from '../paths.js';
import { useEditing } from './editing.js';

type Suited = ResponseOf<'getProcedure'>['suited'];

const isMethod = (section: string, path: Path) => section === 'apis' && path.at(-2) === 'methods';

/** Most routines are plain. Under the reserved contract, which a file gets by default, their rows would not be sent. */
export const startingKeysOf = (section: string, api: unknown, path: Path) =>
  isMethod(section, path) && !textAt(api, ['contract']) ? { contract: 'plain' } : undefined;

/**
 * Gives a method that is not stored yet the keys that suit the routine which has just been chosen for it. A key that
 * the user has set is left alone, and so is a stored method, whose callers rely on its form.
 */
export function useSuitedContract(method: Path, suited: Suited | undefined): void {
  const { section, body, stored, set } = useEditing();
  const given = useRef<Record<string, string | undefined>>(startingKeysOf(section, body, method) ?? {});

  const apply = useEffectEvent((contract: string, response: string | undefined) => {
    if (!isMethod(section, method) || valueAt(stored?.body, method)) return;
    const wanted = { contract: contract === textAt(body, ['contract']) ? undefined : contract, response };
    for (const [key, value] of Object.entries(wanted)) {
      if (valueAt(body, [...method, key]) !== given.current[key]) return;
      if (value !== given.current[key]) set([...method, key], value);
      given.current[key] = value;
    }
  });
  const { contract, response } = suited ?? {};
  useEffect(() => {
    if (contract) apply(contract, response);
  }, [contract, response]);
}
