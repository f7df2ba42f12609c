import { UserError } from '#config';
import { type EngineBase, ScriptError, type ScriptOutput } from './engine.js';
import { cannotConnect } from './failures.js';

export interface Script {
  name: string;
  text: string;
}

/** Runs the scripts on one connection and, unless `transaction` is false, all or nothing. */
export async function runScripts(
  engine: EngineBase,
  scripts: Script[],
  { output, transaction = true }: { output: ScriptOutput; transaction?: boolean },
): Promise<void> {
  const session = await engine.openScriptSession(output).catch((error: unknown) => {
    throw cannotConnect(engine, error);
  });
  const outcome = transaction ? 'Nothing was changed.' : 'What ran before it stays.';
  const reportAt = (place: (line: number) => string) => (error: unknown) => {
    throw error instanceof ScriptError
      ? new UserError(`${place(error.line)}: ${error.message}\n${outcome}`)
      : error;
  };

  try {
    if (transaction) await session.begin();
    for (const { name, text } of scripts) {
      for (const part of engine.splitScript(text)) {
        await session.run(part.sql).catch(reportAt((line) => `${name}:${part.line + line - 1}`));
      }
    }
    await session.commit().catch(reportAt(() => `At the end of ${scripts.at(-1)?.name ?? 'the script'}`));
  } finally {
    await session.close();
  }
}
