import { Param } from '@nestjs/common';
import { z } from 'zod';
import { ValidBody, ValidQuery } from '#http';
import { type Caller, CurrentCaller } from '#domain';
import { AdminController, Operation } from '../api/operation.js';
import { created, listOf } from '../api/schemas.js';
import {
  roleChange,
  type RoleChange,
  roleEdit,
  type RoleEdit,
  roleRemoval,
  type RoleRemoval,
} from './roles.dto.js';
import { RolesService } from './roles.service.js';
import { version } from './version.js';

@AdminController()
export class RolesController {
  constructor(private readonly service: RolesService) {}

  @Operation('GET', '/api/admin/roles', {
    summary: 'List the roles',
    response: listOf(roleEdit.extend({ id: z.int(), users: z.int(), version })),
  })
  listRoles() {
    return this.service.listRoles();
  }

  @Operation('POST', '/api/admin/roles', { summary: 'Create a role', response: created })
  createRole(@ValidBody(roleEdit) body: RoleEdit, @CurrentCaller() caller: Caller) {
    return this.service.createRole(body, caller);
  }

  @Operation('GET', '/api/admin/roles/:id/warnings', {
    summary: 'Say whom the definitions would let in or shut out if a role were renamed or removed',
    response: listOf(z.string()),
  })
  async listRoleWarnings(@Param('id') id: string, @ValidQuery(roleChange) { name }: RoleChange) {
    return { items: await this.service.warnings(id, name) };
  }

  @Operation('PUT', '/api/admin/roles/:id', {
    summary:
      'Rename a role and set its functions; 409 if its version has moved on, or no administrator would be left',
  })
  changeRole(@Param('id') id: string, @ValidBody(roleEdit) body: RoleEdit, @CurrentCaller() caller: Caller) {
    return this.service.changeRole(id, body, caller);
  }

  @Operation('DELETE', '/api/admin/roles/:id', {
    summary: 'Remove a role that no user has; 409 if its version has moved on',
  })
  removeRole(
    @Param('id') id: string,
    @ValidQuery(roleRemoval) { version: seen }: RoleRemoval,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.removeRole(id, seen, caller);
  }
}
