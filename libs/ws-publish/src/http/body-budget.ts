import { formatSize } from '#config';
import { ApiError } from '#http';

/** Bodies up to this size are always taken, so that large uploads cannot shut out ordinary requests. */
const ALWAYS_TAKEN_BYTES = 64 * 1024;

export interface BodyClaim {
  /** Counts more bytes of the body. Gives the refusal if there is no room for them. */
  add(bytes: number): ApiError | undefined;
  release(): void;
}

/** Bounds the memory that request bodies take together, from their first byte until their procedure has run. */
export class BodyBudget {
  private held = 0;

  constructor(private readonly maxBytes: number) {}

  claim(): BodyClaim {
    let own = 0;
    return {
      add: (bytes) => {
        own += bytes;
        this.held += bytes;
        const isAlone = own === this.held;
        if (this.held <= this.maxBytes || own <= ALWAYS_TAKEN_BYTES || isAlone) return undefined;
        const message = `The bodies under way fill the limit of ${formatSize(this.maxBytes)}. Try again soon.`;
        return new ApiError('Unavailable', message, { headers: { 'Retry-After': '1' } });
      },
      release: () => {
        this.held -= own;
      },
    };
  }
}
