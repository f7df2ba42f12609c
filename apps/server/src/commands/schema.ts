import 'reflect-metadata';
import { DEFINITION_KINDS } from '../definition-kinds.js';
import { fileSchema } from '../../../../libs/admin/src/definitions/file-schema.js';

export const schemaText = (): string => `${JSON.stringify(fileSchema(DEFINITION_KINDS), null, 2)}\n`;

export function printSchema(): void {
  process.stdout.write(schemaText());
}
