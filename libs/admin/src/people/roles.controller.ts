import { Body, Controller, Delete, Get, Param, Post, Put, Query } from '@nestjs/common';
import { z } from 'zod';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { Operation } from '../api/operation.js';
import { created, listOf } from '../api/shapes.js';
import { roleChange, type RoleChange, roleEdit, type RoleEdit } from './roles.dto.js';
import { RolesService } from './roles.service.js';
import { version } from './version.js';

@Controller('api/admin')
@Requires('Administer')
export class RolesController {
  constructor(private readonly service: RolesService) {}

  @Get('roles')
  @Operation({
    summary: 'List the roles',
    response: listOf(roleEdit.extend({ id: z.int(), users: z.int(), version })),
  })
  listRoles() {
    return this.service.listRoles();
  }

  @Post('roles')
  @Operation({ summary: 'Create a role', response: created })
  createRole(@Body({ schema: roleEdit }) body: RoleEdit, @CurrentCaller() caller: Caller) {
    return this.service.createRole(body, caller);
  }

  @Get('roles/:id/warnings')
  @Operation({
    summary: 'Say whom the definitions would let in or shut out if a role were renamed or removed',
    response: listOf(z.string()),
  })
  async listRoleWarnings(@Param('id') id: string, @Query({ schema: roleChange }) { name }: RoleChange) {
    return { items: await this.service.warnings(id, name) };
  }

  @Put('roles/:id')
  @Operation({
    summary:
      'Rename a role and set its functions; 409 if its version has moved on, or no administrator would be left',
  })
  changeRole(
    @Param('id') id: string,
    @Body({ schema: roleEdit }) body: RoleEdit,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.changeRole(id, body, caller);
  }

  @Delete('roles/:id')
  @Operation({ summary: 'Remove a role that no user has' })
  removeRole(@Param('id') id: string, @CurrentCaller() caller: Caller) {
    return this.service.removeRole(id, caller);
  }
}
