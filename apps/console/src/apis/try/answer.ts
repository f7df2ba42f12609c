import { noAnswer } from '../../api/client.js';
import type { Exchange } from '../../api/types.js';
import { formatCount } from '../../parts/format.js';
import { dataUrlOf } from '../../parts/files.js';
import type { TrialRequest } from './request.js';

const LONGEST_SHOWN = 200_000;
const TEXT_TYPES = /^text\/|json|xml|javascript|yaml|urlencoded/;
const REDIRECTED =
  'The method answered with a redirect. It was not followed, since that could run another method.';

export interface Answer {
  exchange: Exchange;
  /** The whole body, if it is text. */
  text?: string;
  /** As a data URL. */
  image?: string;
  /** Set unless the whole body is shown as text, and is no attachment. */
  file?: { name: string; content: Blob };
}

async function textOf(content: Blob, type: string): Promise<string | undefined> {
  if (type.startsWith('image/') || type.includes('openxml') || (type && !TEXT_TYPES.test(type)))
    return undefined;
  try {
    const charset = /charset="?([\w-]+)/.exec(type)?.[1];
    return new TextDecoder(charset, { fatal: true }).decode(await content.arrayBuffer());
  } catch {
    return undefined;
  }
}

function fileNameIn(disposition: string): string {
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1];
  const name =
    encoded && new URLSearchParams(`name=${encoded.replace(/[+&]/g, encodeURIComponent)}`).get('name');
  return name ?? /filename="?([^";]+)/i.exec(disposition)?.[1] ?? 'answer';
}

const shortened = (text: string) =>
  text.length > LONGEST_SHOWN
    ? `${text.slice(0, LONGEST_SHOWN)}\n(and ${formatCount(text.length - LONGEST_SHOWN)} more characters)`
    : text;

/** Sends the request from the browser, as the signed-in user. */
export async function fetchAnswer(
  verb: string,
  url: string,
  { headers, body }: TrialRequest,
): Promise<Answer> {
  const sent = body?.isFile ? Uint8Array.from(atob(body.text), (byte) => byte.charCodeAt(0)) : body?.text;
  const request = new Request(url, {
    method: verb,
    headers,
    body: sent,
    redirect: 'manual',
    cache: 'no-store',
  });
  const started = performance.now();
  const unanswered = () => Promise.reject(noAnswer(verb));
  const response = await fetch(request).catch(unanswered);
  if (response.type === 'opaqueredirect') throw new Error(REDIRECTED);
  const content = await response.blob().catch(unanswered);
  const durationMs = Math.round(performance.now() - started);

  const type = response.headers.get('Content-Type')?.toLowerCase() ?? '';
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const text = await textOf(content, type);
  const isFile = text === undefined || text.length > LONGEST_SHOWN || disposition.startsWith('attachment');
  return {
    text,
    image: type.startsWith('image/') && content.size > 0 ? await dataUrlOf(content) : undefined,
    file: isFile && content.size > 0 ? { name: fileNameIn(disposition), content } : undefined,
    exchange: {
      verb,
      url,
      requestHeaders: headers,
      requestBody: sent instanceof Uint8Array ? `(${formatCount(sent.length)} bytes)` : shortened(sent ?? ''),
      statusCode: response.status,
      responseHeaders: Object.fromEntries(response.headers),
      responseBody: text === undefined ? null : shortened(text),
      durationMs,
      error: null,
    },
  };
}
