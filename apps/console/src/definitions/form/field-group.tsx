import { Input } from '@mantine/core';
import type { ReactNode } from 'react';
import { type FieldProps, useField } from './editing.js';

/** A heading for several inputs, with what is wrong with them as a whole. */
export function FieldGroup({ schema, path, label, children }: FieldProps & { children: ReactNode }) {
  const { ownError } = useField(path);
  return (
    <div role={label ? 'group' : undefined} aria-label={label || undefined} className="group">
      {label && (
        <div>
          <h2 className="small">{label}</h2>
          <Input.Description>{schema.description}</Input.Description>
        </div>
      )}
      {ownError && <Input.Error>{ownError}</Input.Error>}
      {children}
    </div>
  );
}
