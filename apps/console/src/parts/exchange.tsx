import { Stack } from '@mantine/core';
import type { Exchange } from '../api/types.js';
import { formatDuration } from './format.js';
import { Block } from './page.js';
import { HttpStatus, Notice } from './states.js';

/** The server has read such a body as text, and the replacement characters say nothing. */
const isGarbled = (headers: Record<string, string>, body: string) =>
  body.includes('\ufffd') &&
  /^(image|audio|video|font)\/|^application\/(pdf|octet-stream)/i.test(headers['content-type'] ?? '');

function Message({ headers, body }: { headers: Record<string, string>; body: string | null }) {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return (
    <>
      {lines.length > 0 && <Block>{lines.join('\n')}</Block>}
      {body && <Block>{isGarbled(headers, body) ? '(not text)' : body}</Block>}
    </>
  );
}

export const ExchangeView = ({ of }: { of: Exchange }) => (
  <Stack gap={6}>
    <h3>Request</h3>
    <Block>{`${of.verb} ${of.url}`}</Block>
    <Message headers={of.requestHeaders} body={of.requestBody} />
    <h3>
      Reply: <HttpStatus code={of.statusCode} /> after {formatDuration(of.durationMs)}
    </h3>
    {of.error && <Notice tone="bad">{of.error}</Notice>}
    <Message headers={of.responseHeaders ?? {}} body={of.responseBody} />
  </Stack>
);
