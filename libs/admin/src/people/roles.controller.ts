import { Controller, Delete, Get, Param, Post, Put } from '@nestjs/common';
import { DataSource, type EntityManager } from 'typeorm';
import { z } from 'zod';
import { AccessFunction, ApiError, Requires, Role, RoleFunction, User } from '#domain';
import { Input, Operation } from '../api/operation.js';
import { idFrom, listOf, notFound } from '../api/shapes.js';
import { BUILT_IN_FUNCTIONS, functionIdsOf, Rights } from './rights.js';

const name = z
  .string()
  .refine(
    (text) => /^(?!\s)\P{C}{1,120}(?<!\s)$/u.test(text),
    'must be 1 to 120 characters, with no space at either end',
  );
const role = z.strictObject({ name, functions: z.array(z.string()) });
const named = z.strictObject({ name });
const created = z.object({ id: z.int() });

async function grant(manager: EntityManager, roleId: number, functions: string[]): Promise<void> {
  await manager.delete(RoleFunction, { roleId });
  for (const functionId of await functionIdsOf(manager, functions))
    await manager.insert(RoleFunction, { roleId, functionId });
}

@Controller('api/admin')
@Requires('Administer')
export class RolesController {
  constructor(
    private readonly dataSource: DataSource,
    private readonly rights: Rights,
  ) {}

  @Get('roles')
  @Operation({ summary: 'List the roles', response: listOf(role.extend({ id: z.int(), users: z.int() })) })
  async listRoles() {
    const { manager } = this.dataSource;
    const names = new Map(
      (await manager.find(AccessFunction)).map((row) => [row.functionId, row.functionName]),
    );
    const grants = await manager.find(RoleFunction);
    const items = [];
    for (const { roleId, roleName } of await manager.find(Role, { order: { roleName: 'ASC' } })) {
      const functions = grants
        .filter((row) => row.roleId === roleId)
        .flatMap((row) => names.get(row.functionId) ?? []);
      items.push({
        id: roleId,
        name: roleName,
        functions: functions.sort(),
        users: await manager.countBy(User, { roleId }),
      });
    }
    return { items };
  }

  @Post('roles')
  @Operation({ summary: 'Create a role', body: role, response: created })
  createRole(@Input() input: z.output<typeof role>) {
    return this.rights.change(async (manager) => {
      const { roleId } = await manager.save(Role, { roleName: input.name });
      await grant(manager, roleId, input.functions);
      return { id: roleId };
    });
  }

  @Put('roles/:id')
  @Operation({
    summary: 'Rename a role and set its functions; 409 if no administrator would be left',
    body: role,
  })
  changeRole(@Param('id') id: string, @Input() input: z.output<typeof role>) {
    const roleId = idFrom(id, 'role');
    return this.rights.change(async (manager) => {
      if (!(await manager.update(Role, { roleId }, { roleName: input.name })).affected)
        throw notFound('role');
      await grant(manager, roleId, input.functions);
    });
  }

  @Delete('roles/:id')
  @Operation({ summary: 'Remove a role that no user has' })
  removeRole(@Param('id') id: string) {
    const roleId = idFrom(id, 'role');
    return this.rights.change(async (manager) => {
      if (await manager.countBy(User, { roleId }))
        throw new ApiError('Conflict', 'Users have this role. Give them another first.');
      if (!(await manager.delete(Role, { roleId })).affected) throw notFound('role');
    });
  }

  @Get('functions')
  @Operation({
    summary: 'List the functions',
    response: listOf(named.extend({ id: z.int(), isBuiltIn: z.boolean() })),
  })
  async listFunctions() {
    const rows = await this.dataSource.manager.find(AccessFunction, { order: { functionName: 'ASC' } });
    return {
      items: rows.map((row) => ({
        id: row.functionId,
        name: row.functionName,
        isBuiltIn: BUILT_IN_FUNCTIONS.includes(row.functionName),
      })),
    };
  }

  @Post('functions')
  @Operation({ summary: 'Create a function', body: named, response: created })
  createFunction(@Input() input: z.output<typeof named>) {
    return this.rights.change(async (manager) => ({
      id: (await manager.save(AccessFunction, { functionName: input.name })).functionId,
    }));
  }

  @Delete('functions/:id')
  @Operation({ summary: 'Remove a function, from every role and user too' })
  removeFunction(@Param('id') id: string) {
    const functionId = idFrom(id, 'function');
    return this.rights.change(async (manager) => {
      const found = await manager.findOneBy(AccessFunction, { functionId });
      if (!found) throw notFound('function');
      if (BUILT_IN_FUNCTIONS.includes(found.functionName))
        throw new ApiError('Conflict', `${found.functionName} is built in.`);
      await manager.delete(AccessFunction, { functionId });
    });
  }
}
