import { Param } from '@nestjs/common';
import { ValidBody, ValidQuery } from '#http';
import { type Caller, CurrentCaller } from '#domain';
import { AdminController, Operation } from '../api/operation.js';
import { listOf, pageOf } from '../api/schemas.js';
import {
  language,
  userDetail,
  userEdit,
  type UserEdit,
  userFilter,
  type UserFilter,
  userSummary,
} from './users.dto.js';
import { UsersService } from './users.service.js';

@AdminController()
export class UsersController {
  constructor(private readonly service: UsersService) {}

  @Operation('GET', '/api/admin/users', {
    summary: 'Search the users by name or e-mail address',
    response: pageOf(userSummary),
  })
  listUsers(@ValidQuery(userFilter) query: UserFilter) {
    return this.service.listUsers(query);
  }

  @Operation('GET', '/api/admin/users/:id', {
    summary: 'Get a user, with their functions and sessions',
    response: userDetail,
  })
  getUser(@Param('id') id: string) {
    return this.service.getUser(id);
  }

  @Operation('PATCH', '/api/admin/users/:id', {
    summary: 'Change what the body names; 409 if its version has moved on, or no administrator would be left',
    response: userDetail,
  })
  changeUser(@Param('id') id: string, @ValidBody(userEdit) body: UserEdit, @CurrentCaller() caller: Caller) {
    return this.service.changeUser(id, body, caller);
  }

  @Operation('DELETE', '/api/admin/users/:id/sessions', { summary: "End all of a user's sessions" })
  endSessions(@Param('id') id: string) {
    return this.service.endSessions(id);
  }

  @Operation('GET', '/api/admin/languages', {
    summary: 'List the languages',
    response: listOf(language),
  })
  listLanguages() {
    return this.service.listLanguages();
  }
}
