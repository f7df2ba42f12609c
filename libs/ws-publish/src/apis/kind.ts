import type { DefinitionKind, ProcedureUse } from '#definitions';
import { audienceReferences, audienceRights } from '#domain';
import { type ApiDefinition, apiShape } from './definition.js';
import { errorProcedureMismatches, methodMismatches } from './mismatches.js';
import { examineApi, publishedBy } from './examine.js';
import { methodWarnings } from './warnings.js';
import { problemsOf } from './rules.js';
import { declaredEntries, declaredMethods } from './versions.js';

/** Each place where an API may say who calls. */
const audiencesIn = (api: ApiDefinition) => [
  { audience: api, path: [] },
  ...declaredMethods(api).map(({ method, path }) => ({ audience: method, path })),
  ...declaredEntries(api).map(({ entry, path }) => ({ audience: entry, path })),
];

export const apisKind: DefinitionKind<ApiDefinition> = {
  section: 'apis',

  schema: apiShape.superRefine(
    (api, context) => {
      for (const problem of problemsOf(api)) context.addIssue({ code: 'custom', ...problem });
    },
    { when: ({ issues }) => issues.length === 0 },
  ),

  references: (api) => audiencesIn(api).flatMap(({ audience, path }) => audienceReferences(audience, path)),
  rights: (api) => audiencesIn(api).flatMap(({ audience, path }) => audienceRights(audience, path)),

  procedures(api) {
    const uses = declaredMethods(api).flatMap(({ method, path }): ProcedureUse[] =>
      method.contract === 'plain'
        ? []
        : [
            {
              path: [...path, 'procedure'],
              procedure: method.procedure,
              isPublished: true,
              mismatches: (procedure) => methodMismatches(method, procedure),
              warnings: (procedure) => methodWarnings(method, procedure),
            },
          ],
    );
    if (api.errorProcedure !== undefined)
      uses.push({
        path: ['errorProcedure'],
        procedure: api.errorProcedure,
        mismatches: errorProcedureMismatches,
      });
    return uses;
  },

  examine: examineApi,
  publishedProcedures: publishedBy,
};
