import { createHash, timingSafeEqual } from 'node:crypto';
import type { CallerStrategy } from './caller-strategy.js';

const sha256 = (text: string) => createHash('sha256').update(text).digest();

export function adminTokenStrategy(adminToken: string): CallerStrategy {
  const expected = sha256(adminToken);
  return {
    kind: 'automation',
    authenticate({ headers: { authorization = '' } }) {
      const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
      return token && timingSafeEqual(sha256(token), expected) ? { kind: 'automation' } : undefined;
    },
  };
}
