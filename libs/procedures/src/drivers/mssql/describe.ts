import iconv from 'iconv-lite';
import type { DataSource } from 'typeorm';
import { quoteName } from '#database';
import { caselessKey } from '../../catalog/names.js';
import type { Field, Procedure, ScalarType, SqlType } from '../../catalog/signature.js';
import { StatementCache } from '../shared/statement-cache.js';
import type { Babelfish } from './babelfish.js';
import { type CatalogRows, type ParameterRow, readCatalog, type RoutineRow } from './catalog-rows.js';
import { constantIn, type Header, mayCall, readHeader } from './header.js';
import { buildStatement, parametersDiffer, type CallTarget, type TsqlParameter } from './statement.js';
import { formOfRows } from './tables.js';
import { scalarType, TEMP_COLUMN_TYPES, type TypeRow } from './types.js';

export interface TsqlProcedure extends Procedure {
  target: CallTarget;
  statements: StatementCache<string>;
  /** The procedure may leave something on its connection that a reset does not clear. */
  outlastsReset: boolean;
  /** The procedure may take a lock that belongs to the session, which only a reset releases. */
  mayLockSession: boolean;
  /** An error that names the procedure may be about another of that name, which it calls. */
  mayCallNamesake: boolean;
  /** A column named `json` may be a `FOR JSON`, as Babelfish names it. */
  namesDocumentsJson: boolean;
  describeColumn(position: number): string | undefined;
}

const SELECTS_EVERY_COLUMN = /\*\s*(,|from\b|into\b)/;

const KINDS: Record<RoutineRow['type'], CallTarget['kind']> = {
  P: 'procedure',
  PC: 'procedure',
  FN: 'scalar function',
  FS: 'scalar function',
  IF: 'table function',
  TF: 'table function',
  FT: 'table function',
  V: 'view',
};
const RETURNS = {
  procedure: 'sets',
  'scalar function': 'value',
  'table function': 'rows',
  view: 'rows',
} as const;

/** A name as a definition would give it: bracketed only where it must be. */
export const displayName = ({ schema, name }: { schema: string; name: string }): string =>
  [schema, name].map((part) => (/^[\p{L}_][\p{L}\d_]*$/u.test(part) ? part : quoteName(part))).join('.');

/** Makes signatures of the catalog's rows. */
class SignatureBuilder {
  private readonly codePage: string;

  constructor(
    private readonly rows: CatalogRows,
    private readonly babelfish: Babelfish | undefined,
    /** On Babelfish, whether any routine sets session context. */
    private readonly contextIsSet: boolean,
  ) {
    const codePage = `cp${rows.routines[0]?.codePage ?? ''}`;
    this.codePage = iconv.encodingExists(codePage) ? codePage : 'utf8';
  }

  routine(row: RoutineRow): TsqlProcedure {
    const { babelfish, rows } = this;
    const header = row.definition === null ? undefined : readHeader(row.definition);
    const text = row.definition?.toLowerCase() ?? '';
    const kind = KINDS[row.type];
    const name = displayName(row);
    const declared = rows.parametersOf(row.id);
    const parameters = declared
      .filter(({ position }) => position > 0)
      .map((one) => this.parameter(one, header));
    const outputs = parameters.flatMap(({ direction, ...field }) =>
      direction === 'in' ? [] : (field as Field),
    );
    const returned = kind === 'scalar function' ? declared.find(({ position }) => position === 0) : undefined;
    const sql = `${quoteName(row.schema)}.${quoteName(row.name)}`;
    const names = declared.flatMap((one) => (one.position > 0 ? one.name : []));
    const whenAltered =
      kind !== 'procedure' && names.length > 1
        ? (babelfish?.parametersDiffer ?? parametersDiffer)(sql, names)
        : undefined;
    const isInlined = row.type === 'V' || row.type === 'IF';
    const target = { sql, kind, name: row.name, parameters, whenAltered, isInlined };
    const selectsNothing = kind === 'procedure' && header?.mayReturnRows === false;
    const runsOtherCode = header?.runsOtherCode ?? true;

    return {
      name,
      identity: name,
      description: rows.descriptionOf('routine', row.id),
      describeColumn: (position) => rows.descriptionOf('routine', row.id, position),
      parameters,
      defaultsAreKnown: header !== undefined || kind !== 'procedure',
      returns: RETURNS[kind],
      columns: returned && [{ name: row.name, type: this.scalar(returned) }],
      outputs,
      hasReturnValue: kind === 'procedure',
      isVoid: selectsNothing && outputs.length === 0,
      selectsNothing,
      selects: kind === 'procedure' ? (header?.selects ?? []) : [],
      isView: kind === 'view' || undefined,
      isSelectable: RETURNS[kind] === 'rows',
      onlyReads: kind !== 'procedure',
      atomicity: kind === 'procedure' ? (header?.atomicity ?? 'none') : 'call',
      isListed: true,
      obstacle: hiddenTypeAmong(declared, row.user) ?? cursorAmong(declared),
      hasHiddenType: declared.some(isHidden),
      caveats:
        header || kind === 'view'
          ? []
          : [
              `its text is encrypted or hidden from this login, so its defaults are unknown and NULL is passed instead. If it is hidden, run GRANT VIEW DEFINITION ON ${target.sql} TO ${quoteName(row.user)}`,
            ],
      fingerprint: JSON.stringify([
        row.id,
        row.type,
        declared,
        parameters.map(({ hasDefault }) => hasDefault),
      ]),
      nameKey: caselessKey,
      // Filling a temp table costs more than most procedures do, so it is left out where it cannot be read.
      tempTableTypes: (table) =>
        kind === 'procedure' && (runsOtherCode || text.includes(`#${caselessKey(table.name)}`))
          ? table.columns.map((column) => this.asStored(TEMP_COLUMN_TYPES[column.kind]))
          : undefined,
      neverReadsColumn: (column) =>
        !runsOtherCode && !SELECTS_EVERY_COLUMN.test(text) && !new RegExp(`\\b${column}\\b`, 'i').test(text),
      target,
      statements: new StatementCache((bound) => buildStatement(target, bound), formOfRows),
      outlastsReset: this.contextIsSet && (runsOtherCode || text.includes('sp_set_session_context')),
      mayCallNamesake: header !== undefined && mayCall(header.body, row.name),
      mayLockSession: kind === 'procedure' && runsOtherCode,
      namesDocumentsJson: babelfish !== undefined && (runsOtherCode || header?.hasForJson === true),
    };
  }

  private parameter(row: ParameterRow, header: Header | undefined): TsqlParameter {
    const declared = header?.parameters.get(caselessKey(row.name));
    const type = this.type(row);
    return {
      name: declared?.name ?? row.name.slice(1),
      hasDefault: declared?.defaultLiteral !== undefined,
      defaultLiteral: declared?.defaultLiteral,
      defaultValue: constantIn(declared?.defaultLiteral),
      direction: row.isOutput ? 'inout' : 'in',
      mayBeLeftOut: row.isOutput || type.kind === 'table',
      type,
      description: this.rows.descriptionOf('parameter', row.routineId, row.position),
    };
  }

  private type(row: ParameterRow): SqlType {
    if (!row.isTable) return this.scalar(row);
    const [schema, name] = [row.typeSchema ?? '', row.typeName ?? ''];
    return {
      kind: 'table',
      name: displayName({ schema, name }),
      sql: `${quoteName(schema)}.${quoteName(name)}`,
      description: this.rows.descriptionOf('type', row.typeId),
      columns: this.rows.columnsOf(row.typeId).map((column) => ({
        name: column.name,
        type: this.scalar(column),
        isNotNull: !column.isNullable,
        hasDefault: Boolean(column.defaultId),
        description: this.rows.descriptionOf('type column', row.typeId, column.position),
      })),
    };
  }

  private scalar(row: TypeRow): ScalarType {
    return this.asStored(scalarType(row, this.codePage));
  }

  private asStored(type: ScalarType): ScalarType {
    return this.babelfish?.asStored(type) ?? type;
  }
}

function cursorAmong(parameters: ParameterRow[]): string | undefined {
  const cursor = parameters.find(({ isCursor }) => isCursor);
  return cursor && `has the cursor parameter ${cursor.name}. Wrap it in a procedure that selects the rows`;
}

/** An alias that the login cannot see still shows what it stands for. A table type or a CLR type shows nothing. */
const isHidden = ({ isCursor, typeName, systemType }: ParameterRow) =>
  !isCursor && typeName === null && (systemType ?? 'table type') === 'table type';

function hiddenTypeAmong(parameters: ParameterRow[], user: string): string | undefined {
  const hidden = parameters.find(isHidden);
  return (
    hidden &&
    `has the parameter ${hidden.name}, whose type this login cannot see. Run GRANT VIEW DEFINITION TO ${quoteName(user)}, or grant it on that type alone`
  );
}

export async function describeProcedures(
  dataSource: DataSource,
  ids: number[],
  babelfish?: Babelfish,
): Promise<Map<number, TsqlProcedure>> {
  const rows = await readCatalog(dataSource, ids, babelfish?.versionsFile);
  const builder = new SignatureBuilder(rows, babelfish, (await babelfish?.isSessionContextSet()) ?? false);
  return new Map(rows.routines.map((row) => [row.id, builder.routine(row)]));
}
