import { useQueryClient } from '@tanstack/react-query';
import { useRef, useState } from 'react';
import { type ApiFailure, toFailure } from '../api/client.js';
import { dropRepeatedClick } from './double-click.js';

addEventListener('click', dropRepeatedClick, { capture: true });

interface Options<Input, Result> {
  act: (input: Input) => Promise<Result>;
  then?: (result: Result, input: Input) => void;
  /** What must be agreed to first. If it cannot be had, nothing is done. */
  warningsOf?: (input: Input) => Promise<string[]>;
  /** It stores nothing, so the page need not be fetched anew. */
  isReadOnly?: boolean;
}

interface State<Result> {
  isPending: boolean;
  error: ApiFailure | null;
  result?: Result;
  /** The warnings that wait for an answer. What is then sent is what they are about, whatever was typed since. */
  question?: { warnings: string[]; agree: () => void };
}

export interface Submission<Input = never, Result = unknown> extends State<Result> {
  start: (input: Input) => void;
  reset: () => void;
}

const IDLE = { isPending: false, error: null };

/**
 * What a button does. It runs once at a time, and is never put off until the network is back: it ends in a result or
 * an error. Show it with `SubmitRow` or `ActionButton`, which put a refusal beside the button.
 */
export function useSubmit<Input = void, Result = unknown>({
  act,
  then,
  warningsOf,
  isReadOnly,
}: Options<Input, Result>): Submission<Input, Result> {
  const queryClient = useQueryClient();
  const [state, setState] = useState<State<Result>>(IDLE);
  // State would be too late for a second press that comes before the next render.
  const isBusy = useRef(false);

  async function once(step: () => Promise<void>) {
    if (isBusy.current) return;
    isBusy.current = true;
    setState({ ...IDLE, isPending: true });
    await step().catch((error: unknown) => setState({ ...IDLE, error: toFailure(error) }));
    isBusy.current = false;
    setState((latest) => ({ ...latest, isPending: false }));
  }

  async function perform(input: Input) {
    const result = await act(input);
    setState({ ...IDLE, isPending: true, result });
    then?.(result, input);
    if (!isReadOnly) await queryClient.invalidateQueries();
  }

  async function askOrPerform(input: Input) {
    const warnings = (await warningsOf?.(input)) ?? [];
    if (warnings.length === 0) return perform(input);
    setState({ ...IDLE, question: { warnings, agree: () => void once(() => perform(input)) } });
  }

  return {
    ...state,
    start: (input) => void once(() => askOrPerform(input)),
    reset: () => setState({ ...IDLE, isPending: isBusy.current }),
  };
}
