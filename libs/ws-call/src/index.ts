import { Module } from '@nestjs/common';
import type { DefinitionKind } from '#definitions';

export const callDefinitionKinds: DefinitionKind[] = [];

@Module({})
export class CallWebModule {}

@Module({})
export class CallWorkerModule {}
