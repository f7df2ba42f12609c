import type { Arguments } from '../../binding/arguments.js';

const MOST_SHAPES = 64;

/** A procedure's statements: one for each shape of call, which is to say each choice of parameters and tables. */
export class StatementCache<Statement> {
  private readonly statements = new Map<string, Statement>();

  /** `formOf` tells apart the tables that need different statements. */
  constructor(
    private readonly build: (bound: Arguments, isCached: boolean) => Statement,
    private readonly formOf: (rows: unknown[][]) => string | number | boolean,
  ) {}

  for(bound: Arguments): Statement {
    let shape = bound.plain ? String(bound.plain.wantsReturnValue) : '';
    for (const argument of bound.parameters) {
      const rows = argument?.value;
      shape +=
        Array.isArray(rows) && Array.isArray(rows[0])
          ? `(${String(this.formOf(rows as unknown[][]))})`
          : argument
            ? (argument.variantType ?? '+')
            : '-';
    }
    for (const { name, columns, rows } of bound.tempTables) {
      shape += `#${name}${columns.map((column) => `,${column.name} ${column.type.sql}`).join('')}(${String(this.formOf(rows))})`;
    }

    let statement = this.statements.get(shape);
    if (!statement) {
      // Callers choose among optional parameters, and so could make shapes without end.
      const isCached = this.statements.size < MOST_SHAPES;
      statement = this.build(bound, isCached);
      if (isCached) this.statements.set(shape, statement);
    }
    return statement;
  }
}
