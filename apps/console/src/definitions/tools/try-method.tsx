import { Button, Modal } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactNode } from 'react';
import type { Path } from '../../api/types.js';
import { TRIAL_WIDTH, TryPublished } from '../../apis/try/try-published.js';
import { useEditing } from '../form/editing.js';
import { textAt } from '../paths.js';
import { TryService } from './try-service.js';

function TryButton({ path, children }: { path: Path; children: ReactNode }) {
  const { saved } = useEditing();
  const [opened, { open, close }] = useDisclosure();
  return (
    <>
      <Button variant="default" disabled={!saved} onClick={open}>
        {saved ? 'Try it' : 'Save to try it'}
      </Button>
      <Modal opened={opened} onClose={close} title={`Try ${String(path.at(-1))}`} size={TRIAL_WIDTH}>
        {children}
      </Modal>
    </>
  );
}

export function TryApiMethod({ path }: { path: Path }) {
  const { saved, body: api } = useEditing();
  const [version, method] = [String(path[1]), String(path.at(-1))];
  return (
    <TryButton path={path}>
      <TryPublished
        api={saved?.name ?? ''}
        version={version}
        method={method}
        verb={textAt(api, [...path, 'verb'])}
      />
    </TryButton>
  );
}

export function TryServiceMethod({ path }: { path: Path }) {
  const { saved } = useEditing();
  return <TryButton path={path}>{saved && <TryService service={saved} path={path} />}</TryButton>;
}
