import { useQueryClient } from '@tanstack/react-query';
import { useRef, useState } from 'react';
import { useUnsavedGuard } from './unsaved.js';

/**
 * A form's edits to something that is stored. `stored` must hold its revision or version. The form follows it until the
 * first edit, and from then on keeps what it began with, so that the server can refuse a save over a newer change.
 */
export function useDraft<Value extends object>(stored: Value) {
  const queryClient = useQueryClient();
  const [edited, setEdited] = useState<Value>();
  // For the end of a save, which began at an earlier render.
  const latest = useRef<Value>(undefined);
  const keep = (value: Value | undefined) => setEdited((latest.current = value));
  useUnsavedGuard(edited !== undefined);

  return {
    value: edited ?? stored,
    isEdited: edited !== undefined,
    change: (change: (before: Value) => Value) => keep(change(latest.current ?? stored)),
    /** What was typed during the save stays a draft, now of the new version. Says whether there is any. */
    markSaved(sent: Value, version: Partial<Value>): boolean {
      keep(latest.current && latest.current !== sent ? { ...latest.current, ...version } : undefined);
      return latest.current !== undefined;
    },
    /** Drops the edits, and fetches what is stored now. */
    discard() {
      keep(undefined);
      void queryClient.invalidateQueries();
    },
  };
}
