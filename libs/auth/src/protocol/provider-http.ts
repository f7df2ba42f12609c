import { Inject, Injectable } from '@nestjs/common';
import { parse as parseContentType } from 'content-type';
import type { Dispatcher, RequestInit } from 'undici';
import { CONFIG, type Config, formatSize, readProxies } from '#config';
import { library } from '#runtime';
import { decodeDocument } from '#definitions';
import { messageWithCauses, unavailable } from '../common/refusal.js';
import { addressProblem, isLoopback } from './safe-address.js';

const MAX_REDIRECTS = 5;

/** Requests to identity providers: through the proxy if there is one, and bounded in time and size. */
@Injectable()
export class ProviderHttp {
  private readonly proxies: ReturnType<typeof readProxies>;
  private direct: Dispatcher | undefined;
  private proxied: Dispatcher | undefined;

  constructor(@Inject(CONFIG) private readonly config: Config) {
    this.proxies = readProxies(config.environment);
  }

  /** Follows no redirect, and has read the whole body when it resolves. */
  readonly fetch = async (address: string, init: object = {}): Promise<Response> => {
    const url = new URL(address);
    const { timeoutMs, maxMetadataBytes } = this.config.signIn.idp;
    try {
      const { status, headers, body } = await library('undici').fetch(url, {
        ...(init as RequestInit),
        redirect: 'manual',
        signal: AbortSignal.timeout(timeoutMs),
        dispatcher: this.dispatcherFor(url),
      });
      return new Response(body && (await readAtMost(body, maxMetadataBytes)), {
        status,
        headers: [...headers],
      });
    } catch (error) {
      throw unavailable(`No answer from ${url.origin}${url.pathname}: ${messageWithCauses(error)}`);
    }
  };

  /** A provider's metadata. Every address on the way must be as safe as the first. */
  async document(address: string, allowInsecure: boolean): Promise<string> {
    for (let redirects = 0; ; redirects++) {
      const response = await this.fetch(address);
      if (response.ok) return textOf(response);
      const location = response.headers.get('location');
      if (!location || redirects === MAX_REDIRECTS) {
        throw unavailable(`${address.split('?')[0] ?? ''} answered with HTTP ${response.status}.`);
      }
      address = URL.parse(location, address)?.href ?? '';
      const problem = addressProblem(address, allowInsecure);
      if (problem) throw unavailable(`The address that the metadata redirects to ${problem}.`);
    }
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.direct?.destroy(), this.proxied?.destroy()]);
  }

  private dispatcherFor(url: URL): Dispatcher {
    const { Agent, EnvHttpProxyAgent } = library('undici');
    return isLoopback(url)
      ? (this.direct ??= new Agent())
      : (this.proxied ??= new EnvHttpProxyAgent(this.proxies));
  }
}

async function textOf(response: Response): Promise<string> {
  const bytes = Buffer.from(await response.arrayBuffer());
  const { charset } = parseContentType(response.headers.get('content-type') ?? '').parameters;
  try {
    return decodeDocument(bytes, 'The metadata', charset);
  } catch {
    throw unavailable('The metadata is not UTF-8, and names no other encoding that is known.');
  }
}

async function readAtMost(body: AsyncIterable<Uint8Array>, maxBytes: number) {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > maxBytes) {
      throw new Error(
        `it sent more than the limit of ${formatSize(maxBytes)} (PROCGATE_MAX_IDP_METADATA_SIZE)`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
