import { Injectable } from '@nestjs/common';
import { MoreThan, Repository } from 'typeorm';
import { log } from '#runtime';
import { containing, InjectRepository, unlockedQuery, whereGiven } from '#database';
import { invalidBody, toPage } from '#http';
import { type Caller, describeCaller, functionNames, Language, Role, User, UserFunction } from '#domain';
import { Leavers, LoginLog, Providers, Sessions } from '#auth';
import { orNotFound, parseId } from '../api/schemas.js';
import { changeGrants, AccessEditor } from './access-editor.js';
import { ProvisioningService } from './provisioning.service.js';
import type { UserEdit, UserFilter } from './users.dto.js';
import { requireVersion, versionOf } from './version.js';

export const SEARCHED_USER_COLUMNS = ['username', 'usernameFull', 'userEmail'];

const summaryOf = (user: User) => ({
  id: user.userId,
  username: user.username,
  firstName: user.usernameFirst,
  lastName: user.usernameLast,
  email: user.userEmail,
  roleId: user.roleId,
  languageId: user.languageId,
  isEnabled: user.isEnabled,
  isAdministrator: user.isAdministrator,
  createdAt: user.createDatetimeUtc,
});

function detailOf(user: User, functions: string[]) {
  const detail = { ...summaryOf(user), functions };
  return { ...detail, version: versionOf(detail) };
}

@Injectable()
export class UsersService {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    @InjectRepository(UserFunction) private readonly grants: Repository<UserFunction>,
    @InjectRepository(Language) private readonly languages: Repository<Language>,
    private readonly editor: AccessEditor,
    private readonly sessions: Sessions,
    private readonly loginLog: LoginLog,
    private readonly providers: Providers,
    private readonly provisioned: ProvisioningService,
    private readonly leavers: Leavers,
  ) {}

  async listUsers({ search, limit, cursor = '0', ...equal }: UserFilter) {
    const query = unlockedQuery(this.users)
      .where(whereGiven({ ...equal, userId: MoreThan(Number(cursor)) }))
      .orderBy('entry.userId')
      .limit(limit + 1);
    if (search) query.andWhere(...containing(search, SEARCHED_USER_COLUMNS));
    const users = await query.getMany();
    const providers = await this.provisioned.providersOf(users.map(({ userId }) => userId));
    const shown = (user: User) => ({ ...summaryOf(user), provisionedBy: providers.get(user.userId) ?? null });
    return toPage(users, limit, (user) => user.userId, shown);
  }

  async getUser(id: string) {
    const user = await this.find(id);
    const held = await this.grants.findBy({ userId: user.userId });
    return {
      ...detailOf(user, await functionNames(this.grants.manager, held)),
      sessions: await this.sessions.listOf(user.userId),
      ...(await this.provisioned.ofUser(user.userId)),
      signInProcedures: await this.signInProceduresOf(user.userId),
    };
  }

  async changeUser(id: string, input: UserEdit, caller: Caller) {
    const { userId, username } = await this.find(id);
    const deactivatedBy = input.isEnabled && (await this.leavers.deactivatedBy(userId));
    if (deactivatedBy)
      throw invalidBody([
        { path: ['isEnabled'], message: `must stay off until ${deactivatedBy} activates this person again` },
      ]);
    const { version, ...changes } = input;
    const { firstName, lastName, email, functions, ...rest } = changes;
    const saved = await this.editor.change({ section: 'users', id: userId, by: caller }, async (manager) => {
      const user = await this.find(id, manager.withRepository(this.users));
      const held = await manager.findBy(UserFunction, { userId });
      requireVersion(version, detailOf(user, await functionNames(manager, held)).version, username);

      const unknown = (key: string) => invalidBody([{ path: [key], message: 'does not exist' }]);
      if (rest.roleId && !(await manager.countBy(Role, { roleId: rest.roleId }))) throw unknown('roleId');
      if (rest.languageId && !(await manager.countBy(Language, { languageId: rest.languageId })))
        throw unknown('languageId');

      const columns = whereGiven({
        ...rest,
        usernameFirst: firstName,
        usernameLast: lastName,
        userEmail: email,
      });
      if (Object.keys(columns).length > 0) await manager.update(User, { userId }, columns);
      if (functions) await changeGrants(manager, { userId }, held, functions);
      // SQL may have disabled the user and left their sessions, which must not come back.
      if (rest.isEnabled && !user.isEnabled) await this.sessions.endAllOf(userId, manager);
      return detailOf(
        await this.find(id, manager.withRepository(this.users)),
        await functionNames(manager, await manager.findBy(UserFunction, { userId })),
      );
    });
    if (input.isEnabled === false) await this.sessions.endAllOf(userId);
    log.info({ by: describeCaller(caller), username, changed: Object.keys(changes) }, 'User changed');
    // With the version of a later change, the caller's next save would overwrite that.
    return { ...(await this.getUser(id)), ...saved };
  }

  async endSessions(id: string) {
    await this.sessions.endAllOf((await this.find(id)).userId);
  }

  async listLanguages() {
    const languages = await this.languages.find({ order: { cultureCode: 'ASC' } });
    return { items: languages.map(({ languageId, ...language }) => ({ id: languageId, ...language })) };
  }

  private async signInProceduresOf(userId: number) {
    return (await this.loginLog.providersOf(userId)).flatMap((provider) => {
      const procedure = this.providers.defined().get(provider)?.procedure;
      return procedure === undefined ? [] : { provider, procedure };
    });
  }

  private async find(id: string, users = this.users): Promise<User> {
    return orNotFound(await users.findOneBy({ userId: parseId(id, 'user') }), 'user');
  }
}
