import { Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { log } from '#runtime';
import { ApiError } from '#http';
import { AccessFunction, type Caller, Role, RoleFunction, User } from '#domain';
import { parseId, notFound } from '../api/schemas.js';
import { unlockedQuery } from './listing.js';
import { RightUses } from './right-uses.js';
import { changeGrants, AccessEditor } from './access-editor.js';
import type { RoleEdit } from './roles.dto.js';
import { functionNames } from './snapshots.js';
import { requireVersion, versionOf } from './version.js';

@Injectable()
export class RolesService {
  constructor(
    private readonly dataSource: DataSource,
    private readonly rights: AccessEditor,
    private readonly uses: RightUses,
  ) {}

  async listRoles() {
    const { dataSource } = this;
    const names = new Map(
      (await unlockedQuery(dataSource, AccessFunction).getMany()).map((row) => [
        row.functionId,
        row.functionName,
      ]),
    );
    const grants = await unlockedQuery(dataSource, RoleFunction).getMany();
    const counts = await unlockedQuery(dataSource, User)
      .select('entry.roleId', 'role')
      .addSelect('COUNT(*)', 'users')
      .groupBy('entry.roleId')
      .getRawMany<{ role: number | null; users: number | string }>();
    const roles = await unlockedQuery(dataSource, Role).orderBy('entry.roleName').getMany();
    const items = roles.map(({ roleId, roleName }) => {
      const functions = grants
        .filter((row) => row.roleId === roleId)
        .flatMap((row) => names.get(row.functionId) ?? [])
        .sort();
      const editable = { name: roleName, functions };
      return {
        id: roleId,
        ...editable,
        version: versionOf(editable),
        users: Number(counts.find((count) => count.role === roleId)?.users ?? 0),
      };
    });
    return { items };
  }

  createRole(input: RoleEdit, by: Caller) {
    return this.rights.change({ section: 'roles', by }, async (manager) => {
      const { roleId } = await manager.save(Role, { roleName: input.name });
      await changeGrants(manager, { roleId }, [], input.functions);
      return { id: roleId };
    });
  }

  /** Of a new name, or with none of the removal. */
  async warnings(id: string, newName?: string): Promise<string[]> {
    const role = await this.dataSource.manager.findOneBy(Role, { roleId: parseId(id, 'role') });
    if (!role) throw notFound('role');
    return this.uses.warnings('role', role.roleName, newName);
  }

  async changeRole(id: string, input: RoleEdit, by: Caller) {
    const roleId = parseId(id, 'role');
    const warnings = await this.warnings(id, input.name);
    await this.rights.change<undefined>({ section: 'roles', id: roleId, by }, async (manager) => {
      const role = await manager.findOneBy(Role, { roleId });
      if (!role) throw notFound('role');
      const held = await manager.findBy(RoleFunction, { roleId });
      const current = versionOf({ name: role.roleName, functions: await functionNames(manager, held) });
      requireVersion(input.version, current, role.roleName);
      await manager.update(Role, { roleId }, { roleName: input.name });
      await changeGrants(manager, { roleId }, held, input.functions);
    });
    for (const warning of warnings) log.warn(warning);
  }

  async removeRole(id: string, by: Caller) {
    const roleId = parseId(id, 'role');
    const warnings = await this.warnings(id);
    await this.rights.change<undefined>({ section: 'roles', id: roleId, by }, async (manager) => {
      if (await manager.countBy(User, { roleId }))
        throw new ApiError('Conflict', 'Users have this role. Give them another first.');
      if (!(await manager.delete(Role, { roleId })).affected) throw notFound('role');
    });
    for (const warning of warnings) log.warn(warning);
  }
}
