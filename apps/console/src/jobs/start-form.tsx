import { Text } from '@mantine/core';
import { type ReactNode, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { ApiFailure, route, send, withQuery } from '../api/client.js';
import { SubmitRow } from '../parts/feedback.js';
import { Form } from '../parts/form.js';
import { Time } from '../parts/format.js';
import { Notice } from '../parts/states.js';
import { useSubmit } from '../parts/submit.js';
import { useUnsavedGuard, withoutAsking } from '../parts/unsaved.js';
import type { ValueSpec } from '../parts/values/types.js';
import { useValues, ValueFields } from '../parts/values/values.js';
import { ownQuery } from './run-state.js';
import type { JobParameter, Run, StartableJob, Viewer } from './types.js';

function specOf(parameter: JobParameter, { isOwnOnly }: Viewer): ValueSpec {
  const { name, label, description, nullable, valueType, type } = parameter;
  const usual = parameter.default ?? parameter.procedureDefault;
  return {
    name,
    label,
    // An empty list says the same, and NULL in place of a default is a matter for an operator.
    nullable: nullable && valueType.kind !== 'list' && (!isOwnOnly || usual === null),
    type: valueType,
    // SQL's name for the type tells an operator something, and nobody else.
    description: description ?? (isOwnOnly ? null : type),
    required: parameter.required && parameter.default === null,
    default: valueType.kind === 'boolean' && usual !== null ? /^(true|1)$/i.test(String(usual)) : usual,
  };
}

/** A start reads text for a JSON parameter as JSON, so a value that is a JSON string goes with its quotes. */
const asParameters = (specs: ValueSpec[], values: Record<string, unknown>) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => {
      const isJson = specs.some((spec) => spec.name === name && spec.type.kind === 'json');
      return [name, isJson && typeof value === 'string' ? JSON.stringify(value) : value];
    }),
  );

function inPlainWords(error: unknown): never {
  const isSkipped =
    error instanceof ApiFailure && error.status === 409 && error.message.includes('overlap: skip');
  if (!isSkipped) throw error;
  throw new ApiFailure(
    'No run was started: this job runs one at a time, and has a run under way. Try again when that has ended.',
    409,
  );
}

const Joined = ({ run, viewer }: { run: Run; viewer: Viewer }) => (
  <Notice tone="wary">
    No run was started: this job runs one at a time, and has a run under way. That was started at{' '}
    <Time of={run.createdAt} /> by {viewer.isOwnOnly ? 'you' : (run.startedBy ?? run.origin)}, and keeps its
    own values. <Link href={viewer.runHref(run.id)}>Follow that run</Link>
  </Notice>
);

interface Props {
  job: StartableJob;
  viewer: Viewer;
  /** An operator's further fields, and what they add to the request's body. */
  children?: ReactNode;
  options?: object;
}

function ParametersForm({ job, viewer, children, options }: Props) {
  const values = useValues(job.parameters.map((parameter) => specOf(parameter, viewer)));
  const [, navigate] = useLocation();
  // By body, until a run is known to have begun. A start whose answer was lost can then be repeated, and is one run.
  const keys = useRef(new Map<string, string>());
  const start = useSubmit({
    act(given: Record<string, unknown>) {
      const path = withQuery(route`/api/jobs/${job.name}/runs`, ownQuery(viewer));
      const body = { parameters: asParameters(values.specs, given), ...options };
      const text = JSON.stringify(body);
      const key = keys.current.get(text) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
      keys.current.set(text, key);
      return send<Run>('POST', path, body, { 'Idempotency-Key': key }).catch(inPlainWords);
    },
    then(run) {
      keys.current.clear();
      if (!run.joined) withoutAsking(() => navigate(viewer.runHref(run.id)));
    },
  });
  useUnsavedGuard(!values.isBlank && !start.result);
  function submit() {
    start.reset();
    const given = values.check();
    if (given) start.start(given);
  }

  return (
    <Form submit={submit}>
      {job.parameters.length === 0 && <Text c="dimmed">This job has no parameters.</Text>}
      <ValueFields of={values} refusal={start.error} />
      {children}
      {start.result?.joined && <Joined run={start.result} viewer={viewer} />}
      <SubmitRow of={start} label="Start" />
    </Form>
  );
}

/** What was entered for a type would mean nothing to another, so the form starts over if the procedure's types change. */
export const StartForm = (props: Props) => (
  <ParametersForm key={JSON.stringify(props.job.parameters.map(({ valueType }) => valueType))} {...props} />
);
