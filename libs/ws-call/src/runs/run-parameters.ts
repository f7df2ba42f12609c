import { type JsonObject, parseJson } from '#procedures';
import { completeParameters, takenFrom } from '../definitions/job-parameters.js';
import type { JobPlan } from '../definitions/job-plan.js';
import type { Run } from './entities.js';

/** The values that a run works with. One from SQL or from another job has had them checked by nobody yet, so this may throw. */
export function parametersForWork(plan: JobPlan, run: Run): JsonObject {
  const given = parseJson(run.parameters) as JsonObject;
  const starter = { 'user.id': run.userId, client: /^client (.*)/s.exec(run.starterKey ?? '')?.[1] };
  return completeParameters(plan, run.origin === 'job' ? takenFrom(plan, given, starter) : given);
}
