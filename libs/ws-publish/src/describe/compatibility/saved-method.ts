import type { JsonSchema } from '../../definition/api.js';
import { EXTENSION, type MethodFacts, type SavedDocument, type SavedOperation } from './saved-document.js';
import { Shapes } from './shapes.js';

/** An operation of a saved document, with what it takes from the rest of that. */
export interface SavedMethod extends Pick<
  SavedOperation,
  'parameters' | 'requestBody' | 'responses' | 'security'
> {
  verb: string;
  path: string;
  facts: MethodFacts;
  shapes: Shapes;
  schemes: SavedDocument['components']['securitySchemes'];
  errorSchema: JsonSchema;
  origins: string[];
}

/** By verb and path, which is how a consumer knows a method. The names of its placeholders are of no account. */
export function methodsIn(document: SavedDocument): Map<string, SavedMethod> {
  const { responses, securitySchemes: schemes } = document.components;
  const shared = {
    shapes: new Shapes(document),
    schemes,
    errorSchema: responses.Error?.content?.['application/json']?.schema ?? {},
    origins: document[EXTENSION].origins,
  };
  const methods = new Map<string, SavedMethod>();
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [key, { [EXTENSION]: facts, ...operation }] of Object.entries(operations)) {
      const verb = key.toUpperCase();
      // The operations on runs are Procgate's own.
      if (facts)
        methods.set(`${verb} ${path.replace(/\{.*?\}/g, '{}')}`, {
          ...operation,
          ...shared,
          verb,
          path,
          facts,
        });
    }
  }
  return methods;
}
