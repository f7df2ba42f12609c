import { afterEach, expect, test, vi } from 'vitest';
import { AddressNames } from './address-names.js';

afterEach(() => void vi.useRealTimers());

test('addresses past the bound share a fixed set of names, until windows have ended', () => {
  vi.useFakeTimers();
  const names = new AddressNames(2);
  const nameOf = (last) => names.nameOf(`192.0.2.${last}`, 60_000);
  const [first, second, third] = [1, 2, 3].map(nameOf);
  expect([first, second]).toEqual(['address 192.0.2.1', 'address 192.0.2.2']);
  expect(third).toMatch(/^addresses [\da-f]{4}$/);

  vi.advanceTimersByTime(59_000);
  expect([nameOf(1), nameOf(3)]).toEqual([first, third]);
  vi.advanceTimersByTime(2000);
  expect([nameOf(3), nameOf(1)]).toEqual(['address 192.0.2.3', first]);
});
