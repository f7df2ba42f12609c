import { type DefinitionKind, type Definitions, settingsKind } from '#definitions';
import { type Credentials, credentialsKind, type CredentialsOf } from '../definitions/credentials.js';
import { jobsKind } from '../definitions/jobs.js';
import { type Address, toHttpUrl } from '../definitions/services.js';
import { RunFailure, UnreadableDefinition } from '../formats/errors.js';

/** Follows a service's references when they are used, so that a changed setting or password applies at once. */
export class Lookups {
  constructor(private readonly definitions: Definitions) {}

  url(address: Address): URL {
    if (typeof address === 'string') return new URL(address);
    const url = toHttpUrl(this.find(settingsKind, address.setting) ?? '');
    if (url) return url;
    throw new RunFailure(
      `The setting ${address.setting} must be an http:// or https:// URL, with no login in it.`,
    );
  }

  credentials(name: string): Credentials {
    const found = this.find(credentialsKind, name);
    if (found) return found;
    throw new RunFailure(`There are no credentials named ${name.slice(0, 200)}.`);
  }

  credentialsOf<Type extends Credentials['type']>(type: Type, name: string): CredentialsOf<Type> {
    const found = this.credentials(name);
    if (found.type === type) return found as CredentialsOf<Type>;
    throw new RunFailure(`The credentials ${name} are of the type ${found.type}, where ${type} is needed.`);
  }

  /** The time-outs of the jobs that call a service. */
  jobTimeouts(service: string): number[] {
    return [...this.definitions.all(jobsKind).values()].flatMap((job) =>
      job.service === service ? job.timeout : [],
    );
  }

  private find<Definition>(kind: DefinitionKind<Definition>, name: string): Definition | undefined {
    if (this.definitions.unreadable(kind).has(name)) throw new UnreadableDefinition(kind, name);
    return this.definitions.get(kind, name);
  }
}
