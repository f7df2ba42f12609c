/** Swagger UI's controls that have no name. */
const NAMES = {
  '.body-param__text': 'Request body',
  'select#servers': 'Server',
  '.close-modal': 'Close',
  '.copy-to-clipboard button': 'Copy',
};

/** Its parts that stand outside every landmark. */
const REGIONS = { '.information-container': 'About this API', '.scheme-container': 'Server and credentials' };

function mend(root) {
  const each = (selector, change) => root.querySelectorAll(selector).forEach(change);
  for (const [selector, name] of Object.entries(NAMES))
    each(selector, (control) => (control.ariaLabel = name));
  for (const [selector, ariaLabel] of Object.entries(REGIONS))
    each(selector, (part) => Object.assign(part, { role: 'region', ariaLabel }));
  each('.parameters-col_description :is(input, select, textarea)', (input) => {
    input.ariaLabel =
      input.closest('tr').querySelector('.parameter__name')?.firstChild.textContent ?? 'Value';
  });
  // Speech input finds a button by the words on it.
  each('.btn[aria-label]', (button) => {
    if (!button.ariaLabel.includes(button.textContent))
      button.ariaLabel = `${button.textContent}: ${button.ariaLabel}`;
  });
  each('pre', (block) => (block.tabIndex = 0));
  let level = 0;
  each('h1, h2, h3, h4, h5, h6', (heading) => {
    level = Math.min(Number(heading.tagName[1]), level + 1);
    heading.ariaLevel = String(level);
  });
}

/** Names what Swagger UI leaves unnamed, and closes the gaps in its headings, whenever it draws. */
export const keepAccessible = (root) =>
  new MutationObserver(() => mend(root)).observe(root, { childList: true, subtree: true });

/** A plugin for Swagger UI, which puts a link inside the button that opens a method. That button sets the address too. */
export const noLinksInButtons = () => ({
  wrapComponents: {
    DeepLink:
      (_, { React }) =>
      ({ text }) =>
        React.createElement('span', null, text),
  },
});
