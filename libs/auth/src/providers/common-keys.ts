import { z } from 'zod';
import { duration } from '#config';
import { procedureName } from '#definitions';

export const webUrl = z.url({ protocol: /^https?$/, error: 'must be a URL that starts with https://' });

/** The keys of both protocols. */
export const commonKeys = {
  label: z.string().min(1).max(100).optional(),
  procedure: procedureName,
  forceAuthn: z.boolean().default(false),
  singleLogout: z.boolean().default(true),
  clockSkew: duration.prefault('60s'),
  allowInsecure: z.boolean().default(false),
};

export const isLoopback = ({ hostname }: URL): boolean =>
  /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

/** What is wrong with an address of a provider, as words that follow its name. */
export function addressProblem(address: string, allowInsecure: boolean): string | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:')
    return 'must be a URL that starts with https://';
  if (url.username || url.password) return 'must not hold a login';
  if (url.protocol === 'https:' || allowInsecure || isLoopback(url)) return undefined;
  return 'must be https, unless it is on loopback or the provider says allowInsecure: true';
}

/** For a schema's refinement: reports the problem at the key, if there is one. */
export const reporter = (context: z.RefinementCtx) => (key: string, problem: string | false | undefined) => {
  if (problem) context.addIssue({ code: 'custom', path: [key], message: problem });
};
