import type { Path } from '#definitions';
import type { ApiDefinition, MethodDefinition } from './definition.js';

export interface DeclaredMethod {
  name: string;
  method: MethodDefinition;
  /** Where it stands in the API's definition. */
  path: Path;
}

/** The version and those that it inherits from, the oldest first. It stops short of a cycle or a missing one. */
export function lineageOf({ versions }: ApiDefinition, version: string | undefined): string[] {
  const lineage: string[] = [];
  for (let name = version; name !== undefined; name = versions[name]?.inherits) {
    if (!Object.hasOwn(versions, name) || lineage.includes(name)) break;
    lineage.unshift(name);
  }
  return lineage;
}

/** What a version serves: the methods that it inherits, less those removed, with its own over them. */
export function methodsOf(api: ApiDefinition, version: string | undefined): DeclaredMethod[] {
  const methods = new Map<string, DeclaredMethod>();
  for (const ancestor of lineageOf(api, version)) {
    for (const [name, method] of Object.entries(api.versions[ancestor]?.methods ?? {})) {
      if (method) methods.set(name, { name, method, path: ['versions', ancestor, 'methods', name] });
      else methods.delete(name);
    }
  }
  return [...methods.values()];
}

/** Each method once, where it is written. */
export const declaredMethods = ({ versions }: ApiDefinition): DeclaredMethod[] =>
  Object.entries(versions).flatMap(([version, { methods }]) =>
    Object.entries(methods).flatMap(([name, method]) =>
      method ? { name, method, path: ['versions', version, 'methods', name] } : [],
    ),
  );
