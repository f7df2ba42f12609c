import 'reflect-metadata';
import { expect, test, vi } from 'vitest';
import { loadConfig } from '#config';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { Cookies } from './cookies.js';

const cookiesAt = (publicUrl) => new Cookies(loadConfig({ PROCGATE_PUBLIC_URL: publicUrl }, scratchFolder()));

test('under a public URL with a path, the session cookie keeps to that path', () => {
  const cookie = vi.fn();
  cookiesAt('https://apps.example.com/procgate').setSession({ cookie }, 'token');
  expect(cookie.mock.calls).toEqual([
    [
      '__Secure-procgate_session',
      'token',
      { httpOnly: true, sameSite: 'lax', secure: true, path: '/procgate' },
    ],
  ]);
});

test('under https, a cookie that an insecure page could have set is no session', () => {
  const token = 'a'.repeat(43);
  const tokenIn = (name) =>
    cookiesAt('https://apps.example.com').sessionToken({ headers: { cookie: `${name}=${token}` } });
  expect([tokenIn('procgate_session'), tokenIn('__Host-procgate_session')]).toEqual([undefined, token]);
});
