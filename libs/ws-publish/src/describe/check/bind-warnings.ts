import { type Finding, formatPath, type Path, valueAt } from '#definitions';
import { type Binding, bindingsOf, isCallerSource } from '#domain';
import type { ApiDefinition, MethodDefinition } from '../../definition/api.js';
import { bindingsFor, takes } from '../../definition/method.js';
import type { LiveMethod } from '../live-methods.js';

/** One line of `bind`, and the routines that it holds for. */
interface BindUsage {
  path: Path;
  binding: Binding;
  reached: boolean;
  missed: Set<string>;
}

function usagesOf(api: ApiDefinition, methods: LiveMethod[]): BindUsage[] {
  const reaches = new Map<string, BindUsage>();
  for (const { endpoint, path: holder, procedures } of methods) {
    const own = bindingsOf((valueAt(api, holder) as Pick<MethodDefinition, 'bind'>).bind);
    for (const binding of endpoint.method.bindings.filter(({ required }) => required === undefined)) {
      const path = [...(own.some(({ key }) => key === binding.key) ? holder : []), 'bind', binding.name];
      const reach = reaches.get(formatPath(path)) ?? { path, binding, reached: false, missed: new Set() };
      reaches.set(formatPath(path), reach);
      for (const procedure of procedures) {
        if (takes(procedure, binding)) reach.reached = true;
        else if (!bindingsFor(endpoint.method, procedure).some(({ source }) => source === binding.source))
          reach.missed.add(procedures.length > 1 ? procedure.identity : procedure.name);
      }
    }
  }
  return [...reaches.values()];
}

/**
 * A parameter under another name is the caller's to set, so a routine that the caller's identity does not reach may
 * answer for anybody. A line for another source is worth a word only if it fills nothing at all.
 */
export const bindWarnings = (api: ApiDefinition, methods: LiveMethod[]): Finding[] =>
  usagesOf(api, methods).flatMap(({ path, binding: { name, source }, reached, missed }) => {
    const isIdentity = isCallerSource(source);
    if (missed.size === 0 || source === 'request' || (reached && !isIdentity)) return [];
    const lack = `${[...missed].join(', ')} ${missed.size === 1 ? 'has' : 'have'} no parameter ${name}`;
    const message = isIdentity
      ? `${lack}, and so cannot tell the caller's ${source}. To hold such routines back, say ${name}: { from: ${source}, required: true }. If it is meant, say required: false.`
      : `${lack}, so ${source} fills nothing. Correct the name, or say ${name}: { from: ${source}, required: false }.`;
    return { path, message, isWarning: true };
  });
