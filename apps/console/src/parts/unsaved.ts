import { useLayoutEffect } from 'react';

/** One entry for each form that has edits which are not stored. */
const unsavedForms = new Set<object>();
let isAsking = true;

addEventListener('beforeunload', (event) => {
  if (unsavedForms.size > 0) event.preventDefault();
});

/**
 * While `isUnsaved`, whatever would take the form away asks first: a link, Back and Forward, the search box, a reload
 * or a closed tab. The router asks through `mayLeave`, and so must a dialog that holds such a form, before it closes.
 */
export function useUnsavedGuard(isUnsaved: boolean): void {
  useLayoutEffect(() => {
    if (!isUnsaved) return;
    const form = {};
    unsavedForms.add(form);
    return () => void unsavedForms.delete(form);
  }, [isUnsaved]);
}

export const mayLeave = (): boolean =>
  !isAsking || unsavedForms.size === 0 || confirm('Leave without saving?');

/** For the step that follows a save or a removal, when the form has not yet been drawn as saved. */
export function withoutAsking(leave: () => void): void {
  isAsking = false;
  try {
    leave();
  } finally {
    isAsking = true;
  }
}
