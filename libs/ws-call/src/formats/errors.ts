import { UserError } from '#config';

/** Something that the definitions or the procedure got wrong. It fails the run, and the message says what. */
export class RunFailure extends UserError {}

/** A definition is stored, but in a form that this instance cannot read. A run that needs it waits for one that can. */
export class UnreadableDefinition extends RunFailure {
  constructor({ section }: { section: string }, name: string) {
    super(`This instance cannot read ${section}.${name}, which a newer version may have stored.`);
  }
}

/** What was asked cannot be done to the run as it stands. */
export class RunConflict extends UserError {}

/**
 * What became of a request with no usable reply. `unsent`: it never reached the service. `unknown`: the
 * service may have acted on it. `final`: another attempt would end in the same way.
 */
export type Fate = 'unsent' | 'unknown' | 'final';

/** A request got no usable reply. The message goes to `StoreError`. */
export class CallFailure extends Error {
  constructor(
    message: string,
    readonly fate: Fate = 'final',
    readonly statusCode?: number,
  ) {
    super(message);
  }
}

/** The work was cut short: the run was cancelled or taken over, another request failed, or the process is stopping. */
export class Interrupted extends Error {
  constructor() {
    super('The work was cut short.');
  }
}

/** Only delayed requests are left, and too far off to hold a worker for. */
export class Postponed extends Interrupted {
  constructor(readonly waitMs: number) {
    super();
  }
}
