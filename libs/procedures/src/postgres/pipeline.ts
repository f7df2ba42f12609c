import type { Connection, FieldDef, Submittable } from 'pg';
import type { ResultMeter } from '../result-meter.js';
import type { WireValue } from '../values/convert.js';

export interface Statement {
  /** Empty for one that is parsed at every use. */
  name: string;
  text: string;
}

export interface Step {
  statement: Statement;
  values?: WireValue[];
  wantsRows?: boolean;
}

export interface RawResult {
  fields: FieldDef[];
  rows: (string | null)[][];
  /** Such as `COMMIT`, or `ROLLBACK` for a commit that could not be made. */
  tag: string;
}

const BYTEA = 17;

let preparedCount = 0;
export const prepared = (text: string): Statement => ({ name: `procgate_${++preparedCount}`, text });

/**
 * Several statements in one round trip, which is what makes cleaning a connection after every call cheap.
 * The driver calls the `handle` methods, as it does for pg-cursor.
 */
export class Pipeline implements Submittable {
  /** A result for each step. It rejects at the first error, and the server skips the rest. */
  readonly done: Promise<RawResult[]>;
  private resolve!: (results: RawResult[]) => void;
  private reject!: (error: unknown) => void;
  private readonly results: RawResult[] = [];
  private current: RawResult = { fields: [], rows: [], tag: '' };

  constructor(
    private readonly steps: Step[],
    private readonly alreadyPrepared: Set<string>,
    private readonly meter?: ResultMeter,
  ) {
    this.done = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  submit(connection: Connection): void {
    connection.stream.cork();
    for (const { statement, values, wantsRows } of this.steps) {
      const { name, text } = statement;
      if (!this.alreadyPrepared.has(name)) {
        // It may be there from a pipeline that failed further on.
        if (name) connection.close({ type: 'S', name }, true);
        connection.parse({ name, text, types: [] }, true);
      }
      connection.bind({ statement: name, values }, true);
      if (wantsRows) connection.describe({ type: 'P' }, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this.current.fields = fields;
  }

  handleDataRow({ fields, length }: { fields: (string | null)[]; length: number }): void {
    if (!this.steps[this.results.length]?.wantsRows) return;
    // Binary values arrive as hex, at twice their size.
    const { fields: columns, rows } = this.current;
    const bytes = columns.some(({ dataTypeID }) => dataTypeID === BYTEA) ? length / 2 : length;
    if (this.meter?.admits(bytes, rows.length) ?? true) rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.current.tag = text;
    this.results.push(this.current);
    this.current = { fields: [], rows: [], tag: '' };
  }

  handleReadyForQuery(): void {
    for (const { statement } of this.steps) if (statement.name) this.alreadyPrepared.add(statement.name);
    this.resolve(this.results);
  }

  handleError(error: Error): void {
    this.reject(error);
  }
}
