import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** What counts as one sender. An IPv6 subscriber has a whole /64, and could use a new address each time. */
export function networkOf(address: string): string {
  // Some proxies add the sender's port.
  const host = address.replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/%.*/, '');
  if (!isIP(host)) return 'unknown';
  const parsed = ipaddr.process(host);
  if (parsed instanceof ipaddr.IPv4) return parsed.toString();
  return `${parsed.toNormalizedString().split(':', 4).join(':')}::/64`;
}
