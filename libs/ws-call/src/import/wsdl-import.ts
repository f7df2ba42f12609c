import { messageOf, UserError } from '#config';
import { toHttpUrl } from '../definitions/services.js';
import type { Files, Imported } from './imported.js';
import { surveyWsdl } from './wsdl-survey.js';

/** The operations of a WSDL 1.1 file, as a service's methods. */
export async function importWsdl(text: string, files: Files = {}): Promise<Imported> {
  const { operations, missing, used } = await surveyWsdl(text, files).catch((error: unknown) => {
    throw new UserError(`It is not well-formed, or no WSDL 1.1 file: ${messageOf(error).slice(0, 300)}.`);
  });
  const unfetchable = missing.filter((written) => !/^https?:\/\//i.test(written));
  const lacking = operations.length === 0 ? missing : unfetchable;
  if (lacking.length > 0)
    throw new UserError(
      `It imports ${lacking.slice(0, 10).join(', ')}. Choose those files together with it.`,
    );
  const first = operations.find(({ version }) => version === '1.1') ?? operations[0];
  if (!first) throw new UserError('It is no WSDL 1.1 file with a SOAP binding.');

  const { version, address } = first;
  const usable = operations.filter(
    (one) => one.version === version && one.address === address && !one.obstacle,
  );
  const names = new Map(usable.toReversed().map(({ name }) => [name.toLowerCase(), name]));
  const reasonFor = ({ name, obstacle, ...one }: (typeof operations)[number]) =>
    obstacle ??
    (names.has(name.toLowerCase())
      ? 'Its name differs only in case from that of another.'
      : `It is served by SOAP ${one.version} at ${one.address ?? 'another address'}, and so needs a service of its own.`);
  const leftOut = new Map(
    operations
      .filter(({ name }) => names.get(name.toLowerCase()) !== name)
      .map((one) => [one.name, reasonFor(one)]),
  );
  return {
    baseUrl: toHttpUrl(address ?? '') ? address : undefined,
    soap: {
      wsdl: text,
      version,
      ...(used.length > 0 && { files: Object.fromEntries(used.map((name) => [name, files[name] ?? ''])) }),
    },
    methods: Object.fromEntries([...names.values()].reverse().map((name) => [name, { request: 'data' }])),
    leftOut: [...leftOut].map(([operation, reason]) => ({ operation, reason })),
  };
}
