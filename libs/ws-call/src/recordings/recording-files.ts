import { accessSync, constants, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { type Config, messageOf, readBytes, UserError } from '#config';
import { isFolder, isIgnoredName, readYamlFile } from '#definitions';
import { isPlainText } from './body-text.js';
import type { RecordedRequest } from './recorded-request.js';

const MANIFEST = 'run.yaml';
const LONGEST_INLINE_BODY = 16 * 1024;
const MANIFEST_NOTE = `# Each other .yaml file here is one exchange, and may be edited.
# In a request, ******** stands for any value.
`;
const EXTENSIONS: [type: RegExp, extension: string][] = [
  [/ndjson/, 'ndjson'],
  [/json/, 'json'],
  [/csv/, 'csv'],
  [/[/+]xml/, 'xml'],
  [/^text\//, 'txt'],
];

const texts = z.record(z.string(), z.string());
const manifest = z.strictObject({ since: z.record(z.string(), z.string().nullable()).default({}) });

const exchange = z
  .strictObject({
    service: z.string(),
    method: z.string(),
    request: z.strictObject({
      verb: z.string(),
      url: z.string(),
      operation: z.string().optional(),
      login: z.string().optional(),
      headers: texts.optional(),
      body: z.string().optional(),
    }),
    wasRedirected: z.boolean().optional(),
    reply: z
      .strictObject({
        status: z.int().min(200).max(999),
        headers: texts.default({}),
        body: z.string().optional(),
        bodyFile: z
          .string()
          .refine((name) => name === basename(name), 'must be a file in the same folder')
          .optional(),
      })
      .refine(
        ({ body, bodyFile }) => body === undefined || bodyFile === undefined,
        'may have body or bodyFile, but not both',
      )
      .optional(),
    failure: z
      .strictObject({
        message: z.string(),
        kind: z.enum(['unsent', 'unknown', 'final']).default('final'),
        status: z.int().optional(),
      })
      .optional(),
  })
  .refine(({ reply, failure }) => !reply !== !failure, 'must have either reply or failure');

/** One attempt at a request, with no secret in it. */
export interface Recording extends Omit<z.output<typeof exchange>, 'request' | 'reply'> {
  request: RecordedRequest;
  reply?: { status: number; headers: Record<string, string>; body: Buffer } | undefined;
}

export interface RecordedRun {
  /** By job, what each sync started from. */
  since: Record<string, string | null>;
  /** By file, in order of name. */
  recordings: Map<string, Recording>;
}

const namesIn = (folder: string) => readdirSync(folder).filter((name) => !isIgnoredName(name));

export function readRecordings(folder: string, config: Config): RecordedRun {
  const names = isFolder(folder) ? namesIn(folder).filter((name) => /\.ya?ml$/i.test(name)) : [];
  if (names.length === 0)
    throw new UserError(`${folder} has no recordings. Make them with --record ${folder}.`);
  const recordings = new Map<string, Recording>();
  for (const name of names
    .filter((one) => one !== MANIFEST)
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))) {
    const file = join(folder, name);
    const { reply, ...rest } = readYamlFile(file, exchange, config);
    recordings.set(file, {
      ...rest,
      reply: reply && {
        status: reply.status,
        headers: Object.fromEntries(
          Object.entries(reply.headers).map(([key, value]) => [key.toLowerCase(), value]),
        ),
        body: reply.bodyFile
          ? readBytes(join(folder, reply.bodyFile), { maxBytes: config.calling.maxReplyBytes })
          : Buffer.from(reply.body ?? ''),
      },
    });
  }
  const { since = {} } = names.includes(MANIFEST)
    ? readYamlFile(join(folder, MANIFEST), manifest, config)
    : {};
  return { since, recordings };
}

/** Call before the run, so that nothing is sent for a recording that cannot be kept. */
export function prepareFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new UserError(`Cannot write to ${folder}: ${messageOf(error)}.`);
  }
  if (namesIn(folder).length > 0)
    throw new UserError(
      `${folder} is not empty. To record anew, remove it first. To use it, say --replay. Nothing was sent.`,
    );
}

const toYaml = (value: unknown) => stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });

/** Only text that comes back from YAML as it went in. */
function inlineText(body: Buffer): string | undefined {
  const text = body.length <= LONGEST_INLINE_BODY && isPlainText(body) ? body.toString() : undefined;
  const survives =
    text !== undefined &&
    !/[^\P{C}\n\t]/u.test(text) &&
    (parse(toYaml({ text })) as { text: unknown }).text === text;
  return survives ? text : undefined;
}

export function writeRecordings(folder: string, since: RecordedRun['since'], recordings: Recording[]): void {
  const write = (name: string, content: string | Buffer) => {
    try {
      writeFileSync(join(folder, name), content, { flag: 'wx' });
    } catch (error) {
      throw new UserError(`Cannot write ${join(folder, name)}: ${messageOf(error)}.`);
    }
  };
  // First, so that of two commands that record into one folder, the second writes nothing.
  write(MANIFEST, MANIFEST_NOTE + (Object.keys(since).length > 0 ? toYaml({ since }) : ''));
  for (const [at, { reply, ...recording }] of recordings.entries()) {
    const name =
      `${String(at + 1).padStart(3, '0')}-${recording.method.replace(/[^a-z\d]+/gi, '-').slice(0, 60)}`.replace(
        /-$/,
        '',
      );
    const body = reply && inlineText(reply.body);
    const extension =
      EXTENSIONS.find(([type]) => type.test(reply?.headers['content-type'] ?? ''))?.[1] ?? 'bin';
    const bodyFile = reply && body === undefined ? `${name}.reply.${extension}` : undefined;
    if (reply && bodyFile) write(bodyFile, reply.body);
    write(
      `${name}.yaml`,
      toYaml({ ...recording, reply: reply && { ...reply, body: body || undefined, bodyFile } }),
    );
  }
}
