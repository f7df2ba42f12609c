import { Button, Group, Modal, Text, Textarea, TextInput } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { useState } from 'react';
import { BASE_PATH, route, send } from '../../api/client.js';
import { useAction } from '../../api/hooks.js';
import type { Exchange, Path } from '../../api/types.js';
import { ExchangeView } from '../../parts/exchange.js';
import { Form } from '../../parts/form.js';
import { Failure, Notice } from '../../parts/states.js';
import { useEditing } from '../form/editing.js';
import { textAt, valueAt } from '../paths.js';

const PLACEHOLDER = /\{([^{}]+?)(?:\.\.\.)?\}/g;

interface Trial {
  values: Record<string, string>;
  body?: string;
  contentType?: string;
}

interface Outcome {
  exchanges: Exchange[];
  error: string | null;
}

interface Props {
  path: Path;
  hasBody: boolean;
  warning: string;
  perform: (trial: Trial) => Promise<Outcome>;
}

function TryMethod({ path, hasBody, warning, perform }: Props) {
  const { saved, body: definition } = useEditing();
  const [opened, { open, close }] = useDisclosure();
  const [values, setValues] = useState<Record<string, string>>({});
  const [content, setContent] = useState({ body: '', contentType: 'application/json' });
  const trial = useAction(() =>
    perform({
      values: Object.fromEntries(Object.entries(values).filter(([, value]) => value)),
      ...(hasBody && content),
    }),
  );
  const names = new Set(
    [...textAt(definition, [...path, 'path']).matchAll(PLACEHOLDER)].map(([, name = '']) => name),
  );

  return (
    <>
      <Button variant="default" disabled={!saved} onClick={open}>
        {saved ? 'Try it' : 'Save to try it'}
      </Button>
      <Modal opened={opened} onClose={close} title={`Try ${String(path.at(-1))}`} size="xl">
        <Form submit={trial.mutate}>
          <div className="fields">
            {[...names].map((name) => (
              <TextInput
                key={name}
                label={name}
                value={values[name] ?? ''}
                onChange={({ currentTarget }) => setValues({ ...values, [name]: currentTarget.value })}
              />
            ))}
            {hasBody && (
              <TextInput
                label="Content type"
                value={content.contentType}
                onChange={({ currentTarget }) => setContent({ ...content, contentType: currentTarget.value })}
              />
            )}
          </div>
          {hasBody && (
            <Textarea
              label="Body"
              className="mono"
              rows={5}
              value={content.body}
              onChange={({ currentTarget }) => setContent({ ...content, body: currentTarget.value })}
            />
          )}
          <Group>
            <Button type="submit" loading={trial.isPending}>
              Send
            </Button>
            <Text size="xs" c="dimmed">
              {warning}
            </Text>
          </Group>
          <Failure of={trial.error} />
          {trial.data?.exchanges.map((exchange, at) => (
            <ExchangeView key={at} of={exchange} />
          ))}
          {trial.data?.error && !trial.data.exchanges.at(-1)?.error && (
            <Notice tone="bad">{trial.data.error}</Notice>
          )}
        </Form>
      </Modal>
    </>
  );
}

/** A query pair with no value is left out. */
function fillPath(template: string, values: Trial['values']): string {
  const fill = (part: string) =>
    part.replace(PLACEHOLDER, (_, name: string) => encodeURIComponent(values[name] ?? ''));
  const [path = '', query = ''] = template.split('?');
  const pairs = query
    .split('&')
    .map(fill)
    .filter((pair) => pair && !pair.endsWith('='));
  return fill(path).replace(/^\/?/, '/') + (pairs.length > 0 ? `?${pairs.join('&')}` : '');
}

export function TryApiMethod({ path }: { path: Path }) {
  const { saved, body: api } = useEditing();
  const verb = textAt(api, [...path, 'verb']);

  async function perform({ values, body, contentType }: Trial): Promise<Outcome> {
    const url =
      BASE_PATH +
      route`/ws/${saved?.name ?? ''}/${path[1] ?? ''}` +
      fillPath(textAt(api, [...path, 'path']), values);
    const requestHeaders: Record<string, string> = contentType ? { 'content-type': contentType } : {};
    const started = performance.now();
    const response = await fetch(url, { method: verb, headers: requestHeaders, body });
    const exchange = {
      verb,
      url: location.origin + url,
      requestHeaders,
      requestBody: body ?? null,
      statusCode: response.status,
      responseHeaders: Object.fromEntries(response.headers),
      responseBody: await response.text(),
      durationMs: Math.round(performance.now() - started),
      error: null,
    };
    return { exchanges: [exchange], error: null };
  }
  return (
    <TryMethod
      path={path}
      hasBody={verb !== 'GET'}
      perform={perform}
      warning="This runs the procedure for real, as you."
    />
  );
}

export function TryServiceMethod({ path }: { path: Path }) {
  const { saved, body: service } = useEditing();
  const hasBody = (valueAt(service, [...path, 'request']) ?? 'none') !== 'none';
  const perform = (trial: Trial) =>
    send<Outcome>('POST', route`/api/admin/services/${saved?.name ?? ''}/trials`, {
      method: path.at(-1),
      ...trial,
    });
  return (
    <TryMethod
      path={path}
      hasBody={hasBody}
      perform={perform}
      warning="This sends a real request, with the service's credentials. No procedure runs."
    />
  );
}
