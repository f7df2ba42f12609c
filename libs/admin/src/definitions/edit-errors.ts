import { DefinitionError, type DefinitionKind, type DefinitionStore, EditConflict } from '#definitions';
import { ApiError, invalidBody } from '#http';
import { orNotFound } from '../api/schemas.js';

export function kindOf({ kinds }: DefinitionStore, section: string): DefinitionKind {
  const kind = kinds.find((candidate) => candidate.section === section);
  return orNotFound(kind, 'section');
}

export function throwAsApiError(error: unknown): never {
  if (error instanceof DefinitionError) throw invalidBody(error.problems);
  throw error instanceof EditConflict ? new ApiError('Conflict', error.message) : error;
}
