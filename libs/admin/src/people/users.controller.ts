import { Body, Controller, Delete, Get, Param, Patch, Query } from '@nestjs/common';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { Operation } from '../api/operation.js';
import { listOf, pageOf } from '../api/shapes.js';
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

@Controller('api/admin')
@Requires('Administer')
export class UsersController {
  constructor(private readonly service: UsersService) {}

  @Get('users')
  @Operation({ summary: 'Search the users by name or e-mail address', response: pageOf(userSummary) })
  listUsers(@Query({ schema: userFilter }) query: UserFilter) {
    return this.service.listUsers(query);
  }

  @Get('users/:id')
  @Operation({ summary: 'Get a user, with their functions and sessions', response: userDetail })
  getUser(@Param('id') id: string) {
    return this.service.getUser(id);
  }

  @Patch('users/:id')
  @Operation({
    summary: 'Change what the body names; 409 if its version has moved on, or no administrator would be left',
    response: userDetail,
  })
  changeUser(
    @Param('id') id: string,
    @Body({ schema: userEdit }) body: UserEdit,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.changeUser(id, body, caller);
  }

  @Delete('users/:id/sessions')
  @Operation({ summary: "End all of a user's sessions" })
  endSessions(@Param('id') id: string) {
    return this.service.endSessions(id);
  }

  @Get('languages')
  @Operation({
    summary: 'List the languages',
    response: listOf(language),
  })
  listLanguages() {
    return this.service.listLanguages();
  }
}
