import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NameKey } from '../catalog/names.js';
import type { ResultMeter } from './result-meter.js';
import type { Column, ResultSet, RowSink, RowTaker, SqlValue } from './result-set.js';

/** Small enough that the rows die young, which is what keeps the heap flat. */
const SLICE_BYTES = 32 * 1024;
/** Keeps a slice of short rows to a few hundred, which even code that is not yet compiled gets through quickly. */
const ROW_OVERHEAD_BYTES = 128;

/** A set that a driver is filling. */
export interface PartialSet {
  rows: SqlValue[][];
  taker?: RowTaker;
}

export interface RowSource<Set extends PartialSet> {
  nameKey: NameKey;
  flow: { pause(): unknown; resume(): unknown };
  /** Undefined for a set that is of use only whole. */
  columnsOf(set: Set): Column[] | undefined;
  decode(set: Set, rows: Set['rows']): ResultSet | Promise<ResultSet>;
}

/** Hands a call's rows to its sink in slices, and holds the server back while the sink is busy. */
export class RowFeed<Set extends PartialSet> {
  private current: Set | undefined;
  private bytes = 0;
  private isDeclined = false;
  private scheduledHandOver: NodeJS.Immediate | undefined;
  private lastHandOver: Promise<void> | undefined;
  private failure: Error | undefined;

  constructor(
    private readonly sink: RowSink,
    private readonly source: RowSource<Set>,
    private readonly meter: ResultMeter,
  ) {}

  /** Call after each row. */
  added(set: Set, bytes: number): void {
    if (set !== this.current) [this.current, this.bytes, this.isDeclined] = [set, 0, false];
    // A set of one row may be a document, or the OUTPUT values.
    if (this.isDeclined || (set.rows.length < 2 && !set.taker)) return;
    this.bytes += bytes + ROW_OVERHEAD_BYTES;
    if (this.bytes >= SLICE_BYTES) this.handOver(set);
    else if (this.sink.waitingSince !== undefined)
      this.scheduledHandOver ??= setImmediate(() => this.handOver(set));
  }

  /** Ends once the server is done and the slices are taken. The rows that are left stay in their set. */
  async after<Result>(reading: Promise<Result>): Promise<Result> {
    try {
      const result = await reading;
      clearImmediate(this.scheduledHandOver);
      if (this.lastHandOver) await this.lastHandOver;
      if (this.failure) throw this.failure;
      return result;
    } catch (error) {
      clearImmediate(this.scheduledHandOver);
      this.failure ??= error as Error;
      // The connection may be used again before the sink is done.
      this.lastHandOver = undefined;
      this.source.flow.resume();
      throw error;
    }
  }

  private handOver(set: Set): void {
    const { sink, source, meter } = this;
    if (this.failure) return;
    clearImmediate(this.scheduledHandOver);
    this.scheduledHandOver = undefined;
    if (!set.taker) {
      const columns = source.columnsOf(set);
      set.taker = columns && sink.open(columns, source.nameKey);
    }
    const { taker } = set;
    this.isDeclined = !taker && set === this.current;
    if (!taker) return;

    const rows = set.rows.splice(0);
    this.bytes = 0;
    if (sink.waitingSince !== undefined) meter.forget();
    source.flow.pause();
    const lastHandOver = Promise.resolve(this.lastHandOver)
      .then(async () => {
        if (!this.failure) await taker.take(await source.decode(set, rows));
      })
      .catch((error: unknown) => {
        if (!this.failure) meter.abort((this.failure = error as Error));
      })
      .then(async () => {
        // Node would read on, up to 2 MiB, before it let another request in.
        await nextTurn();
        if (this.lastHandOver === lastHandOver) source.flow.resume();
      });
    this.lastHandOver = lastHandOver;
  }
}
