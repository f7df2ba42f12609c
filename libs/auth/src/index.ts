import { Module } from '@nestjs/common';
import type { DefinitionKind } from '#definitions';

export const authDefinitionKinds: DefinitionKind[] = [];

@Module({})
export class AuthModule {}
