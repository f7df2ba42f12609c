import { useWindowEvent } from '@mantine/hooks';

/** Asks before a link, a reload or a closed tab takes unsaved changes with it. */
export function useUnsavedWarning(isUnsaved: boolean): void {
  useWindowEvent('beforeunload', (event) => {
    if (isUnsaved) event.preventDefault();
  });
  useWindowEvent(
    'click',
    (event) => {
      const leaves =
        event.target instanceof Element && event.target.closest('a[href*="/console"]:not([target])');
      if (!isUnsaved || !leaves || event.ctrlKey || event.metaKey || confirm('Leave without saving?')) return;
      event.preventDefault();
      event.stopPropagation();
    },
    { capture: true },
  );
}
