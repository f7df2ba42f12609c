let beganOnButton = false;

/**
 * Drops the later clicks of a double click that began on a button, wherever they land: a quick action is over before
 * the second click, and a dialog may have opened under the pointer. A button with `data-repeats` takes every click.
 */
export function dropRepeatedClick(event: MouseEvent): void {
  if (event.detail <= 1) {
    beganOnButton = event.target instanceof Element && !!event.target.closest('button:not([data-repeats])');
  } else if (beganOnButton) {
    event.preventDefault();
    event.stopPropagation();
  }
}
