import type { Arguments } from './arguments.js';

const MOST_SHAPES = 64;

/** A table's single row travels as plain parameters, so that a large cell is never escaped or encoded. */
export const isSingleRow = (rows: unknown): rows is [unknown[]] =>
  Array.isArray(rows) && rows.length === 1 && Array.isArray(rows[0]);

/** A procedure's statements: one for each shape of call, which is to say each choice of parameters and tables. */
export class StatementCache<Statement> {
  private readonly statements = new Map<string, Statement>();

  constructor(private readonly build: (bound: Arguments, kept: boolean) => Statement) {}

  for(bound: Arguments): Statement {
    let shape = '';
    for (const argument of bound.parameters)
      shape += !argument ? '-' : isSingleRow(argument.value) ? '1' : '+';
    for (const { name, columns, rows } of bound.tempTables) {
      shape += `#${name}${columns.map((column) => `,${column.name} ${column.type.sql}`).join('')}${Math.min(rows.length, 2)}`;
    }

    let statement = this.statements.get(shape);
    if (!statement) {
      // Callers choose among optional parameters, and so could make shapes without end.
      const kept = this.statements.size < MOST_SHAPES;
      statement = this.build(bound, kept);
      if (kept) this.statements.set(shape, statement);
    }
    return statement;
  }
}
