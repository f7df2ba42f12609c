import 'reflect-metadata';
import { fileSchema } from '#admin';
import { DEFINITION_KINDS } from '../definition-kinds.js';

export const schemaText = (): string => `${JSON.stringify(fileSchema(DEFINITION_KINDS), null, 2)}\n`;

export function printSchema(): void {
  process.stdout.write(schemaText());
}
