import { Injectable } from '@nestjs/common';
import { type EntityManager, Repository } from 'typeorm';
import { log } from '#runtime';
import { InjectRepository, unlockedQuery } from '#database';
import { ApiError } from '#http';
import { AccessFunction, type Caller, functionNames, Role, RoleFunction, User } from '#domain';
import { notFound, orNotFound, parseId } from '../api/schemas.js';
import { changeGrants, AccessEditor } from './access-editor.js';
import { RightUses } from './right-uses.js';
import type { RoleEdit } from './roles.dto.js';
import { requireVersion, versionOf } from './version.js';

/** The role's grants, unless it has changed since the version that was seen. */
async function grantsIfUnchanged(manager: EntityManager, roleId: number, seen: string | undefined) {
  const { roleName } = orNotFound(await manager.findOneBy(Role, { roleId }), 'role');
  const held = await manager.findBy(RoleFunction, { roleId });
  requireVersion(
    seen,
    versionOf({ name: roleName, functions: await functionNames(manager, held) }),
    roleName,
  );
  return held;
}

@Injectable()
export class RolesService {
  constructor(
    @InjectRepository(Role) private readonly roles: Repository<Role>,
    @InjectRepository(AccessFunction) private readonly functions: Repository<AccessFunction>,
    @InjectRepository(RoleFunction) private readonly grants: Repository<RoleFunction>,
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly editor: AccessEditor,
    private readonly uses: RightUses,
  ) {}

  async listRoles() {
    const names = new Map(
      (await unlockedQuery(this.functions).getMany()).map((row) => [row.functionId, row.functionName]),
    );
    const grants = await unlockedQuery(this.grants).getMany();
    const counts = await unlockedQuery(this.users)
      .select('entry.roleId', 'role')
      .addSelect('COUNT(*)', 'users')
      .groupBy('entry.roleId')
      .getRawMany<{ role: number | null; users: number | string }>();
    const roles = await unlockedQuery(this.roles).orderBy('entry.roleName').getMany();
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
    return this.editor.change({ section: 'roles', by }, async (manager) => {
      const { roleId } = await manager.save(Role, { roleName: input.name });
      await changeGrants(manager, { roleId }, [], input.functions);
      return { id: roleId };
    });
  }

  /** What to know before the role is renamed or, with no new name, removed. */
  async warnings(id: string, newName?: string): Promise<string[]> {
    const role = orNotFound(await this.roles.findOneBy({ roleId: parseId(id, 'role') }), 'role');
    return this.uses.warnings('role', role.roleName, newName);
  }

  async changeRole(id: string, input: RoleEdit, by: Caller) {
    const roleId = parseId(id, 'role');
    const warnings = await this.warnings(id, input.name);
    await this.editor.change<undefined>({ section: 'roles', id: roleId, by }, async (manager) => {
      const held = await grantsIfUnchanged(manager, roleId, input.version);
      await manager.update(Role, { roleId }, { roleName: input.name });
      await changeGrants(manager, { roleId }, held, input.functions);
    });
    for (const warning of warnings) log.warn(warning);
  }

  async removeRole(id: string, seen: string | undefined, by: Caller) {
    const roleId = parseId(id, 'role');
    const warnings = await this.warnings(id);
    await this.editor.change<undefined>({ section: 'roles', id: roleId, by }, async (manager) => {
      await grantsIfUnchanged(manager, roleId, seen);
      if (await manager.countBy(User, { roleId }))
        throw new ApiError('Conflict', 'Users have this role. Give them another first.');
      if (!(await manager.delete(Role, { roleId })).affected) throw notFound('role');
    });
    for (const warning of warnings) log.warn(warning);
  }
}
