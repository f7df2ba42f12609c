import { Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { BY_KEY, Database, hinted } from '#database';
import { AccessFunction, Role, RoleFunction, User, UserFunction } from './entities.js';
import { normalizeName, nameSchema } from './names.js';

/** As `/auth/me` gives it. */
export interface UserProfile {
  userId: number;
  username: string;
  firstName: string | null;
  lastName: string | null;
  email: string | null;
  role: string | null;
  /** The role's and the user's own, and `Administer` for an administrator. */
  functions: string[];
}

@Injectable()
export class Users {
  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
  ) {}

  /** Without regard to case. */
  async findByName(username: string): Promise<User | null> {
    const user = await this.findByIndexedName(username);
    return user && normalizeName(user.username) === normalizeName(username) ? user : null;
  }

  /** Whom the unique index takes the name for. SQL Server's default collation ignores emoji, among much else. */
  async findByIndexedName(username: string, manager = this.dataSource.manager): Promise<User | null> {
    if (!nameSchema.safeParse(username).success) return null;
    const isNamed = this.database.dialect.sameName('u.username', ':username');
    return hinted(BY_KEY, manager.createQueryBuilder(User, 'u').where(isNamed, { username })).getOne();
  }

  /** Undefined for a user who is missing or disabled. */
  async profile(userId: number): Promise<UserProfile | undefined> {
    const { manager } = this.dataSource;
    const user = userId >= -(2 ** 31) && userId < 2 ** 31 ? await manager.findOneBy(User, { userId }) : null;
    if (!user?.isEnabled) return undefined;
    const { roleId } = user;
    const [role, byRole, own] = await Promise.all([
      roleId === null ? null : manager.findOneBy(Role, { roleId }),
      roleId === null ? [] : this.functionsIn(RoleFunction, { roleId }),
      this.functionsIn(UserFunction, { userId }),
    ]);
    const functions = [...byRole, ...own];
    return {
      userId,
      username: user.username,
      firstName: user.usernameFirst,
      lastName: user.usernameLast,
      email: user.userEmail,
      role: role?.roleName ?? null,
      functions: [...new Set(user.isAdministrator ? ['Administer', ...functions] : functions)].sort(),
    };
  }

  private async functionsIn(
    grants: typeof RoleFunction | typeof UserFunction,
    holder: object,
  ): Promise<string[]> {
    const query = this.dataSource
      .createQueryBuilder(grants, 'held')
      .innerJoin(AccessFunction, 'f', 'f.functionId = held.functionId')
      .select('f.functionName', 'name')
      .where(holder);
    return (await hinted(BY_KEY, query).getRawMany<{ name: string }>()).map(({ name }) => name);
  }
}
