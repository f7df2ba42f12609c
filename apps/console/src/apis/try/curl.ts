import type { TrialRequest } from './request.js';

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** With a variable in place of the secret, which the console never has. */
function loginFor(callers: string[]): string[] {
  const client = callers.find((caller) => caller.startsWith('client '))?.slice('client '.length);
  if (callers.includes('everyone')) return [];
  return client ? ['-u', `"${client}:$SECRET"`] : ['-H', '"Authorization: Bearer $TOKEN"'];
}

export const curlOf = (
  verb: string,
  url: string,
  { headers, body }: TrialRequest,
  callers: string[],
): string =>
  [
    'curl',
    ...(verb === 'GET' ? [] : ['-X', verb]),
    ...loginFor(callers),
    ...Object.entries(headers).flatMap(([name, value]) => ['-H', quoted(`${name}: ${value}`)]),
    ...(body?.isFile ? ['--data-binary', '"@$FILE"'] : body?.text ? ['--data-raw', quoted(body.text)] : []),
    quoted(url),
  ].join(' ');
