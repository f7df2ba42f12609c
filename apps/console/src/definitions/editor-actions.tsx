import { useLocation } from 'wouter';
import { send, withQuery } from '../api/client.js';
import { LinkButton } from '../parts/buttons.js';
import { ConfirmButton } from '../parts/confirm.js';
import { withoutAsking } from '../parts/unsaved.js';
import { previewOf } from './previews.js';
import { apiHref, definitionPath, listHref } from './sections.js';

/** `revision` is the one that the form shows, so that a change which it has not shown is not removed with the rest. */
export function EditorActions({
  section,
  name,
  revision,
}: {
  section: string;
  name: string;
  revision: number;
}) {
  const [, navigate] = useLocation();
  return (
    <>
      {section === 'apis' && <LinkButton label="Methods" href={apiHref(name)} />}
      <LinkButton label="History" href={withQuery('/changes', { section, name })} />
      <ConfirmButton
        label="Remove"
        question={`Remove ${name}?`}
        previewOf={() => previewOf(section, name, { revision })}
        act={() => send('DELETE', `${definitionPath(section, name)}?revision=${revision}`)}
        then={() => withoutAsking(() => navigate(listHref(section)))}
      >
        It can be brought back under Changes.
        {section === 'identityProviders' && ' Everyone who signed in by it is signed out for good.'}
      </ConfirmButton>
    </>
  );
}
