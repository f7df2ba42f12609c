/** Lets a few pieces of work run at once and some more wait in turn. The rest are refused. */
export class Turnstile {
  private running = 0;
  private readonly queue: (() => void)[] = [];

  constructor(private readonly room: { atOnce: number; waiting: number }) {}

  async pass<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.running < this.room.atOnce) this.running++;
    else if (this.queue.length < this.room.waiting)
      await new Promise<void>((proceed) => this.queue.push(proceed));
    else throw new Error(`${this.room.waiting} calls are waiting for their turn already.`);

    try {
      return await work();
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.running--;
    }
  }
}
