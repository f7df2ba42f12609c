import type { DataSource } from 'typeorm';
import type { ExistingRights } from '#definitions';
import { AccessFunction, Role } from '../users/entities.js';
import { BUILT_IN_FUNCTIONS } from '../callers/caller.js';

export async function existingRights({ manager }: DataSource): Promise<ExistingRights> {
  const roles = (await manager.find(Role)).map(({ roleName }) => roleName);
  const functions = (await manager.find(AccessFunction)).map(({ functionName }) => functionName);
  return {
    role: { names: roles, isUnused: roles.length === 0 },
    function: { names: functions, isUnused: functions.length <= BUILT_IN_FUNCTIONS.length },
  };
}
