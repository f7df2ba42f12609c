import type { ServiceClient } from '../client/service-client.js';

const escapeRegExp = (text: string) => text.replace(/[^\w]/g, '\\$&');

/** A service is elsewhere in each environment, and its address may be a secret. So recordings have placeholders for it. */
export class Addresses {
  private readonly base: URL | undefined;
  /** Longest first. */
  private readonly known: { placeholder: string; address: string; pattern: RegExp }[];

  constructor(service: ServiceClient) {
    const base = (this.base = service.definition.baseUrl ? service.baseUrl() : undefined);
    const addresses: Record<string, string> = base
      ? { '{{baseUrl}}': base.origin + base.pathname.replace(/\/+$/, ''), '{{origin}}': base.origin }
      : {};
    this.known = Object.entries(addresses).map(([placeholder, address]) => ({
      placeholder,
      address,
      // JSON may escape each slash.
      pattern: new RegExp(`${escapeRegExp(address).replaceAll('\\/', '\\\\?/')}(?![\\w:-]|\\.\\w)`, 'g'),
    }));
  }

  hide(text: string): string {
    return this.known.reduce((sofar, { pattern, placeholder }) => sofar.replace(pattern, placeholder), text);
  }

  fill(text: string): string {
    return this.known.reduce(
      (sofar, { placeholder, address }) => sofar.replaceAll(placeholder, () => address),
      text,
    );
  }

  /** Those of the query that `baseUrl` gives every request, which is where some services have their key. */
  baseValues(): string[] {
    return [...(this.base?.searchParams.values() ?? [])];
  }

  /** Without that query. */
  hideInUrl(url: URL): string {
    const keyOf = (pair: string) => pair.split('=')[0];
    const own = this.base?.search.slice(1).split('&').map(keyOf) ?? [];
    const pairs = url.search
      .slice(1)
      .split('&')
      .filter((pair) => pair && !own.includes(keyOf(pair)));
    return this.hide(url.origin + url.pathname) + (pairs.length > 0 ? `?${pairs.join('&')}` : '');
  }
}
