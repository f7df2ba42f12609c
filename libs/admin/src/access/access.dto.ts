import { z } from 'zod';
import { rolesOf } from '#ws-publish';
import { nullableText } from '../api/schemas.js';
import { type AccessTable, describeCallers, type JobAccess } from './access-table.js';

const accessKeys = {
  routine: z.string(),
  callers: z.array(z.string()).describe('In words.'),
  grantees: z.array(z.looseObject({ kind: z.string() })).describe('The same, for programs.'),
  needs: z
    .array(z.string())
    .describe('The sources of bind and session for which a caller must have a value.'),
  tokens: z
    .array(z.looseObject({}))
    .describe('The rules by which a token is recognised. The first that it meets counts.'),
  bind: z.record(z.string(), z.string()).describe('The parameters that say who the caller is.'),
};

export const accessView = z.object({
  methods: z.array(
    z.object({
      api: z.string(),
      version: z.string(),
      method: z.string(),
      verb: nullableText.describe('Null, as is the path, for a pattern that matches nothing yet.'),
      path: nullableText,
      isPublished: z.boolean().describe('False while its routine is missing or does not suit it.'),
      ...accessKeys,
      session: z
        .object({
          settings: z.record(z.string(), z.string()).describe('The source of each.'),
          roles: z.array(z.string()).describe('Those that a call may take. None for the login itself.'),
          searchPath: z.array(z.string()).optional(),
        })
        .optional(),
    }),
  ),
  jobs: z.array(z.object({ job: z.string(), ...accessKeys })),
});

const viewOfRow = ({ routine, grantees, needs, knownTokens = [], bindings }: Omit<JobAccess, 'job'>) => ({
  routine,
  callers: describeCallers(grantees),
  grantees,
  needs,
  tokens: knownTokens,
  bind: Object.fromEntries(bindings.map(({ name, source }) => [name, source])),
});

/** The table as the admin API and `procgate access --json` give it. */
export const viewOfAccess = ({ methods, jobs }: AccessTable): z.output<typeof accessView> => ({
  methods: methods.map(({ api, version, method, verb, path, overloads, session, ...row }) => ({
    api,
    version,
    method,
    verb,
    path,
    isPublished: overloads.length > 0,
    ...viewOfRow(row),
    session: session && {
      settings: Object.fromEntries(session.settings.map(({ name, source }) => [name, source])),
      roles: rolesOf(session.role),
      searchPath: session.searchPath,
    },
  })),
  jobs: jobs.map(({ job, ...row }) => ({ job, ...viewOfRow(row) })),
});

export const accessFilter = z.strictObject({ section: z.string().optional(), name: z.string().optional() });
export type AccessFilter = z.output<typeof accessFilter>;
