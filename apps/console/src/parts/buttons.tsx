import { Button, CopyButton } from '@mantine/core';
import type { ComponentProps } from 'react';
import { Link } from 'wouter';

/** A button that looks like a link. */
export const PlainButton = (props: ComponentProps<'button'>) => (
  <button type="button" className="plain" {...props} />
);

export const LinkButton = ({ href, label }: { href: string; label: string }) => (
  <Button variant="default" component={Link} href={href}>
    {label}
  </Button>
);

export const NewTabButton = ({ href, label }: { href: string; label: string }) => (
  <Button variant="default" component="a" href={href} target="_blank">
    {label} ↗
  </Button>
);

/** It is disabled while there is no text. */
export const CopyTextButton = ({ text, label }: { text: string | undefined; label: string }) => (
  <CopyButton value={text ?? ''}>
    {({ copied, copy }) => (
      <Button variant="default" disabled={text === undefined} onClick={copy}>
        {copied ? 'Copied' : label}
      </Button>
    )}
  </CopyButton>
);
