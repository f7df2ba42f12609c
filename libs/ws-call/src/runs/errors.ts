import { UserError } from '#config';

/** The job or its procedure has broken a rule or a limit of runs. The message becomes the run's error. */
export class RunFailure extends UserError {}

/** What was asked cannot be done to the run as it stands. */
export class RunConflict extends UserError {}
