import { Autocomplete, type AutocompleteProps } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { useState } from 'react';
import { route } from '../../api/client.js';
import { useApi } from '../../api/hooks.js';
import type { List, Path, ResponseOf } from '../../api/types.js';
import { Block, Hint } from '../../parts/page.js';
import { useSuitedContract } from './suited-contract.js';

type Signature = ResponseOf<'getProcedure'>;

function describe({ name, parameters }: Signature): string {
  const lines = parameters.map(
    (parameter) =>
      `\n  ${parameter.name} ${parameter.type}${parameter.direction === 'in' ? '' : ' output'}${parameter.hasDefault ? ', optional' : ''}`,
  );
  return `${name}(${lines.join('')}\n)`;
}

interface Props extends AutocompleteProps {
  value: string;
  /** The path of what names the procedure, such as a method. */
  owner: Path;
}

export function ProcedurePicker({ owner, ...props }: Props) {
  const [atFirst] = useState(props.value);
  const names = useApi<List<string>>('/api/admin/procedures').data?.items;
  const [settled] = useDebouncedValue(props.value, 250);
  // A listed name is looked up at once, so that the form has grown before the user moves on.
  const typed = names?.includes(props.value) ? props.value : settled;
  const signature = useApi<Signature>(typed ? route`/api/admin/procedures/${typed}` : undefined);
  useSuitedContract(owner, typed === atFirst ? undefined : signature.data?.suited);
  return (
    <div className="group">
      <Autocomplete {...props} className="mono" data={names} limit={50} />
      {signature.data && <Block>{describe(signature.data)}</Block>}
      {signature.error && <Hint>{signature.error.message}</Hint>}
    </div>
  );
}
