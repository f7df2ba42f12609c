import { type ComponentType, createContext, use } from 'react';
import type { Definition, Path, Problem } from '../../api/types.js';
import { asSentence } from '../../parts/form.js';
import { startsWith, valueAt } from '../paths.js';
import type { Section } from '../sections.js';
import type { Schema } from './schema.js';

interface Editing {
  section: string;
  about: Section;
  body: unknown;
  /** Undefined for a new definition. */
  stored: Definition | undefined;
  /** The same, unless it has changes that are not saved. */
  saved: Definition | undefined;
  /** With paths from the top of the body. */
  problems: Problem[];
  set: (path: Path, value: unknown) => void;
  /** What can be done with one entry, such as trying a method. */
  EntryTools: ComponentType<{ path: Path }>;
}

export interface FieldProps {
  schema: Schema;
  path: Path;
  label: string;
  /** The nearest key of the schema's own, which for an entry is that of its mapping. */
  parent: string;
  required?: boolean;
}

/** A field that holds others is handed the way to show them, so that the files need not import each other. */
export interface ContainerProps extends FieldProps {
  Inner: ComponentType<FieldProps>;
}

export const EditingContext = createContext<Editing | undefined>(undefined);

export function useEditing(): Editing {
  const editing = use(EditingContext);
  if (!editing) throw new Error('A field must be inside an editor.');
  return editing;
}

export function useField(path: Path) {
  const { body, problems, set } = useEditing();
  const within = problems.filter((problem) => startsWith(problem.path, path));
  const sentences = (found: Problem[]) =>
    found.map(({ message }) => asSentence(message)).join(' ') || undefined;
  return {
    value: valueAt(body, path),
    set: (value: unknown) => set(path, value),
    /** Of the value or anything in it. */
    error: sentences(within),
    ownError: sentences(within.filter((problem) => problem.path.length === path.length)),
  };
}
