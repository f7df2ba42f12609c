import type { DataSource } from 'typeorm';
import type { ExistingRights } from '#definitions';
import { AccessFunction, Role } from '../users/entities.js';

export async function existingRights({ manager }: DataSource): Promise<ExistingRights> {
  return {
    role: (await manager.find(Role)).map(({ roleName }) => roleName),
    function: (await manager.find(AccessFunction)).map(({ functionName }) => functionName),
  };
}
