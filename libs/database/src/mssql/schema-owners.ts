import type { EntityManager } from 'typeorm';
import type { EngineBase } from '../engine/engine.js';
import { quoteName } from './quote-name.js';

const VERBS = { G: 'GRANT', W: 'GRANT', D: 'DENY', R: 'REVOKE' };

interface SchemaRow {
  id: number;
  name: string;
  owner: string;
  mayChange: number;
  otherObjects: number;
}

interface PermissionRow {
  /** `W` is a grant that may be passed on. */
  state: keyof typeof VERBS;
  permission: string;
  grantee: string;
  objectName: string | null;
  columnName: string | null;
}

export interface OwnerChange {
  schema: string;
  owner: string;
  statements: string[];
  /** This login can make the change, which breaks no ownership chain. */
  isSafe: boolean;
}

function permissionStatement(
  schema: string,
  { state, permission, grantee, objectName, columnName }: PermissionRow,
): string {
  const column = columnName === null ? '' : ` (${quoteName(columnName)})`;
  const securable =
    objectName === null ? `SCHEMA::${schema}` : `OBJECT::${schema}.${quoteName(objectName)}${column}`;
  return `${VERBS[state]} ${permission} ON ${securable} TO ${quoteName(grantee)}${state === 'W' ? ' WITH GRANT OPTION' : ''};`;
}

/** A change of owner drops every permission on the schema and its objects, so they are given again. */
export function givingToDbo(name: string, owner: string, permissions: PermissionRow[]): string[] {
  const schema = quoteName(name);
  // No permission can be given to a fixed role.
  const isFixedRole =
    /^db_(owner|accessadmin|securityadmin|ddladmin|backupoperator|(deny)?data(reader|writer))$/.test(owner);
  return [
    `ALTER AUTHORIZATION ON SCHEMA::${schema} TO dbo;`,
    ...(isFixedRole ? [] : [`GRANT CONTROL ON SCHEMA::${schema} TO ${quoteName(owner)};`]),
    ...permissions.filter(({ grantee }) => grantee !== 'dbo').map((row) => permissionStatement(schema, row)),
  ];
}

/** For each of Procgate's schemas that dbo does not own. */
export async function ownerChanges(engine: EngineBase, manager: EntityManager): Promise<OwnerChange[]> {
  const changes: OwnerChange[] = [];
  for (const row of await manager.query<SchemaRow[]>(engine.statement('list-schemas-not-of-dbo'))) {
    const permissions = await manager.query<PermissionRow[]>(engine.statement('list-schema-permissions'), [
      row.id,
    ]);
    changes.push({
      schema: row.name,
      owner: row.owner,
      statements: givingToDbo(row.name, row.owner, permissions),
      isSafe: row.mayChange === 1 && row.otherObjects === 0,
    });
  }
  return changes;
}
