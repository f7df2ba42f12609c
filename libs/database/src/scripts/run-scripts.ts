import { UserError } from '#config';
import type { EngineBase } from '../engine/engine.js';
import { cannotConnect } from '../engine/failures.js';
import {
  type Script,
  ScriptError,
  type ScriptOptions,
  type ScriptOutput,
  type ScriptStep,
} from '../engine/script.js';

export interface RunOptions extends ScriptOptions {
  output: ScriptOutput;
  transaction?: boolean;
  /** Closes the connection, which rolls back what is not committed. */
  signal?: AbortSignal;
}

/** Every script is read to its end first, so that a refusal comes before any change. */
function plan(engine: EngineBase, scripts: Script[], options: ScriptOptions): ScriptStep[] {
  try {
    return engine.planScripts(scripts, options);
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${error.message}\nNothing was changed.`) : error;
  }
}

/** Runs the scripts on one connection and, unless `transaction` is false, all or nothing. */
export async function runScripts(
  engine: EngineBase,
  scripts: Script[],
  { output, transaction = true, signal, ...options }: RunOptions,
): Promise<void> {
  const steps = plan(engine, scripts, options);
  const session = await engine.openScriptSession(output).catch((error: unknown) => {
    throw cannotConnect(engine, error);
  });
  const outcome = transaction ? 'Nothing was changed.' : 'What ran before it stays.';
  const reportAt = (place: (error: ScriptError) => string) => (error: unknown) => {
    throw error instanceof ScriptError
      ? new UserError(`${place(error)}: ${error.message}\n${outcome}`)
      : error;
  };

  async function runSteps(): Promise<void> {
    if (transaction) await session.begin();
    for (const step of steps) {
      signal?.throwIfAborted();
      if ('message' in step) output.message(step.message);
      else {
        const { data = step } = step;
        await session.run(step).catch(reportAt(({ line, inData }) => (inData ? data : step).placeOf(line)));
      }
    }
    await session.commit().catch(reportAt(() => `At the end of ${scripts.at(-1)?.name ?? 'the script'}`));
  }

  let interrupt = (): void => undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      interrupt = () => reject(new UserError('Interrupted.'));
      signal?.addEventListener('abort', interrupt);
      runSteps().then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener('abort', interrupt);
    await session.close();
  }
}
