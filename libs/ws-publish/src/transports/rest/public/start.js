/* global SwaggerUIBundle */
import { keepAccessible, noLinksInButtons } from './accessibility.js';
import { credentialsOf, withCredentials } from './credentials.js';
import { exactAnswers } from './exact-answers.js';
import { addExamples } from './examples.js';

const root = document.getElementById('try-it');
const notice = document.getElementById('notice');

/** Requests go to the origin that the page came from, which need not be the public one. */
const here = (url) => location.origin + new URL(url, location.href).pathname;

/** The ways to authorize. A stranger's document names none, since none of its methods needs one. */
const schemes = JSON.parse(root.dataset.schemes);

async function fetchOrThrow(path, headers) {
  // With credentials of its own, a request must neither carry the session nor make the browser ask for a login.
  const isAuthorized = Object.keys(headers).length > 0;
  const response = await fetch(here(path), { headers, credentials: isAuthorized ? 'omit' : 'same-origin' });
  if (response.status === 401 && isAuthorized) throw new Error('These credentials are not accepted.');
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** The document has what this caller may call. */
async function load(headers) {
  // An open API takes a wrong secret for a stranger's visit, but the list of APIs refuses it.
  if (Object.keys(headers).length > 0) await fetchOrThrow(root.dataset.directory, headers);
  const spec = await fetchOrThrow(root.dataset.description, headers);
  Object.assign(schemes, spec.components.securitySchemes);
  spec.components.securitySchemes = Object.keys(schemes).length > 0 ? schemes : undefined;
  const grant = schemes.oauth?.flows.clientCredentials;
  if (grant) grant.tokenUrl = here(grant.tokenUrl);
  spec.servers[0].url = here(spec.servers[0].url);
  addExamples(spec);
  return spec;
}

function complain(error) {
  notice.textContent = `The description could not be loaded: ${error.message}`;
  notice.scrollIntoView();
}

function start(spec) {
  const credentials = () => credentialsOf(ui.authSelectors.authorized().toJS());
  const ui = SwaggerUIBundle({
    domNode: root,
    spec,
    validatorUrl: null,
    tryItOutEnabled: true,
    deepLinking: true,
    plugins: [exactAnswers, noLinksInButtons],
    requestInterceptor: (request) => withCredentials(request, spec.servers[0].url, credentials()),
  });

  let loadedWith = '{}';
  ui.getStore().subscribe(() => {
    const wanted = JSON.stringify(credentials());
    if (wanted === loadedWith) return;
    loadedWith = wanted;
    notice.textContent = '';
    load(JSON.parse(wanted)).then(
      (loaded) => wanted === loadedWith && ui.specActions.updateSpec(JSON.stringify(loaded)),
      (error) => wanted === loadedWith && complain(error),
    );
  });
}

keepAccessible(root);
await load({}).then(start, complain);
