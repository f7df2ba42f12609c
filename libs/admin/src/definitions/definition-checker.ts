import { Injectable, Module } from '@nestjs/common';
import { Repository } from 'typeorm';
import { DatabaseModule, InjectRepository } from '#database';
import { Catalog } from '#procedures';
import { checkDefinitions, type DefinitionDraft, DefinitionSet, type Finding } from '#definitions';
import { AccessFunction, BUILT_IN_FUNCTIONS, Role } from '#domain';

/** Checks definitions against the routines, roles and functions that the database has now. */
@Injectable()
export class DefinitionChecker {
  constructor(
    @InjectRepository(Role) private readonly roles: Repository<Role>,
    @InjectRepository(AccessFunction) private readonly functions: Repository<AccessFunction>,
    private readonly catalog: Catalog,
  ) {}

  async check(set: DefinitionSet, only?: DefinitionDraft[]): Promise<Finding[]> {
    const roles = (await this.roles.find()).map(({ roleName }) => roleName);
    const functions = (await this.functions.find()).map(({ functionName }) => functionName);
    const rights = {
      role: { names: roles, isUnused: roles.length === 0 },
      function: { names: functions, isUnused: functions.length <= BUILT_IN_FUNCTIONS.length },
    };
    return checkDefinitions(set, this.catalog, rights, only);
  }
}

/** Lets commands use the checker without the rest of the admin API. */
@Module({
  imports: [DatabaseModule.forFeature([Role, AccessFunction])],
  providers: [DefinitionChecker],
  exports: [DefinitionChecker],
})
export class DefinitionCheckerModule {}
