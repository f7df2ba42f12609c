import proxyAddr from 'proxy-addr';
import { z } from 'zod';

/** A list of addresses and ranges, as a test of whether an address is among them. */
export const trustedProxies = z.string().transform((list, context): ((address: string) => boolean) => {
  try {
    const trusts = proxyAddr.compile(list.split(/[\s,]+/).filter(Boolean));
    return (address) => trusts(address, 0);
  } catch {
    context.addIssue({
      code: 'custom',
      message: 'must list addresses or ranges, such as 10.0.0.5, 192.168.0.0/16 or loopback',
    });
    return z.NEVER;
  }
});
