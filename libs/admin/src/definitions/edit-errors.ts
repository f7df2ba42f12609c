import { DefinitionError, type DefinitionKind, type DefinitionStore, EditConflict } from '#definitions';
import { ApiError, invalidBody } from '#http';
import { notFound } from '../api/schemas.js';

export function kindOf(store: DefinitionStore, section: string): DefinitionKind {
  const kind = store.kinds.find((candidate) => candidate.section === section);
  if (!kind) throw notFound('section');
  return kind;
}

export function throwAsApiError(error: unknown): never {
  if (error instanceof DefinitionError) throw invalidBody(error.problems);
  throw error instanceof EditConflict ? new ApiError('Conflict', error.message) : error;
}
