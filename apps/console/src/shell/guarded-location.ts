import { useSyncExternalStore } from 'react';
import { mayLeave } from '../parts/unsaved.js';

/** Each entry of the history has its position as its state, so that a refused Back or Forward can be undone. */
const positionOf = (state: unknown) => (state as { position?: number } | null)?.position;

const read = (position: number) => ({ path: location.pathname, search: location.search, position });

// The router reads this and not `location`, which moves before Back can be asked about.
let shown = read(positionOf(history.state) ?? 0);
const listeners = new Set<() => void>();

const isShown = ({ pathname, search }: URL | Location) => pathname === shown.path && search === shown.search;

function show(position: number) {
  history.replaceState({ position }, '');
  shown = read(position);
  for (const listener of listeners) listener();
}
show(shown.position);

addEventListener('popstate', ({ state }) => {
  // An entry with no position is new, from a link within the page.
  const position = positionOf(state) ?? shown.position + 1;
  if (isShown(location) || mayLeave()) show(position);
  else history.go(shown.position - position);
});

function navigate(to: string, { replace = false }: { replace?: boolean } = {}) {
  const isHere = isShown(new URL(to, location.href));
  if (!isHere && !mayLeave()) return;
  const isNewEntry = !replace && !isHere;
  history[isNewEntry ? 'pushState' : 'replaceState'](null, '', to);
  show(shown.position + Number(isNewEntry));
}

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** The router's hooks. Every way to another page of the console passes the guard for unsaved edits here. */
export const useGuardedPath = (): [string, typeof navigate] => [
  useSyncExternalStore(subscribe, () => shown.path),
  navigate,
];
export const useGuardedSearch = (): string => useSyncExternalStore(subscribe, () => shown.search);
