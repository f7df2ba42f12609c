import { useState } from 'react';
import { route, send } from '../../api/client.js';
import type { Definition, Exchange, Path } from '../../api/types.js';
import { AnswerImage } from '../../parts/answer-image.js';
import { ExchangeView } from '../../parts/exchange.js';
import { SubmitRow } from '../../parts/feedback.js';
import { Form } from '../../parts/form.js';
import { Hint } from '../../parts/page.js';
import { RawBodyFields } from '../../parts/raw-body.js';
import { bringIntoView, Notice } from '../../parts/states.js';
import { useSubmit } from '../../parts/submit.js';
import type { ValueSpec } from '../../parts/values/types.js';
import { useValues, ValueFields } from '../../parts/values/values.js';
import { entriesAt, textAt, valueAt } from '../paths.js';

/** `{Ids...}` is a list, and `{Ids...?}` one that may be left out. */
const PLACEHOLDER = /\{([^{}?]+?)(\.\.\.)?\??\}/g;
const TEXT = { kind: 'text' } as const;

/** A method's own header takes the place of its service's. */
function headerParametersOf(service: unknown, method: Path): string[] {
  const all = [...entriesAt(service, ['headers']), ...entriesAt(service, [...method, 'headers'])];
  const byName = new Map(all.map(([name, value]) => [name.toLowerCase(), textAt(value, ['parameter'])]));
  return [...byName.values()].filter(Boolean);
}

/** Only what stands before the query is required: a pair or a header with no value is left out. */
function specsOf(service: unknown, method: Path): ValueSpec[] {
  const template = textAt(service, [...method, 'path']);
  const queryAt = `${template}?`.indexOf('?');
  const all = [
    ...[...template.matchAll(PLACEHOLDER)].map(({ 1: name = '', 2: dots, index }): ValueSpec => ({
      name,
      type: dots ? { kind: 'list', item: TEXT } : TEXT,
      required: index < queryAt,
    })),
    ...headerParametersOf(service, method).map((name) => ({ name, type: TEXT })),
  ];
  return all.filter(({ name }, at) => all.findIndex((other) => other.name === name) === at);
}

const asTexts = (values: Record<string, unknown>) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      name,
      Array.isArray(value) ? JSON.stringify(value) : value,
    ]),
  );

export function TryService({ service, path }: { service: Definition; path: Path }) {
  // The server refuses to send if the service is no longer as it was when this form was opened.
  const [{ name, body: definition, revision }] = useState(service);
  const values = useValues(specsOf(definition, path));
  const format = valueAt(definition, [...path, 'request']) ?? 'none';
  const [body, setBody] = useState({
    contentType: format === 'form' ? 'application/x-www-form-urlencoded' : 'application/json',
    text: '',
  });
  const trial = useSubmit({
    isReadOnly: true,
    act: (given: Record<string, unknown>) =>
      send<{ exchanges: Exchange[]; error: string | null; image?: string }>(
        'POST',
        route`/api/admin/services/${name}/trials`,
        {
          method: path.at(-1),
          revision,
          values: asTexts(given),
          ...(format !== 'none' && { body: body.text, contentType: body.contentType || undefined }),
        },
      ),
  });
  function submit() {
    const given = values.check();
    if (given) trial.start(given);
    else trial.reset();
  }

  const { exchanges = [], error, image } = trial.result ?? {};
  return (
    <Form submit={submit}>
      <ValueFields of={values} className="fields" />
      {format !== 'none' && <RawBodyFields value={body} onChange={setBody} />}
      <SubmitRow of={trial} label="Send">
        <Hint>This sends a real request, with the service&apos;s credentials. No procedure runs.</Hint>
      </SubmitRow>
      {error && !exchanges.at(-1)?.error && <Notice tone="bad">{error}</Notice>}
      {exchanges.map((exchange, at) => (
        <ExchangeView key={at} of={exchange} />
      ))}
      {image && <AnswerImage src={image} />}
      {exchanges.length > 0 && <div ref={bringIntoView} />}
    </Form>
  );
}
