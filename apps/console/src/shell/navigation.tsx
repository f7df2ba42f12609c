import { Button, Group, NativeSelect, useMantineColorScheme } from '@mantine/core';
import { useState } from 'react';
import { Link, useLocation } from 'wouter';
import { BASE_PATH } from '../api/client.js';
import { useIsAdministrator, useMe } from '../api/hooks.js';
import { Hint } from '../parts/page.js';
import icon from './icon.svg';
import { SearchBox } from './search.js';

const ADMINISTRATORS: Record<string, Record<string, string>> = {
  '': { '/': 'Overview' },
  Publish: { '/definitions/apis': 'APIs', '/definitions/clients': 'Clients' },
  Call: {
    '/jobs': 'Jobs',
    '/runs': 'Runs',
    '/definitions/services': 'Services',
    '/definitions/credentials': 'Credentials',
  },
  'Sign in': {
    '/definitions/identityProviders': 'Identity providers',
    '/users': 'Users',
    '/provisioning': 'Provisioning',
    '/roles': 'Roles and functions',
  },
  Logs: {
    '/requests': 'Failed requests',
    '/calls': 'Call log',
    '/procedure-log': 'Procedure log',
    '/login-log': 'Login log',
  },
  System: { '/definitions/settings': 'Settings', '/changes': 'Changes', '/access-changes': 'Access changes' },
};
const OPERATORS: typeof ADMINISTRATORS = { '': { '/jobs': 'Jobs', '/runs': 'Runs', '/calls': 'Call log' } };

const SCHEMES = [
  { value: 'auto', label: 'Auto' },
  { value: 'light', label: 'Light' },
  { value: 'dark', label: 'Dark' },
];

export function Navigation() {
  const [location] = useLocation();
  // At a phone's width the links wait behind a button, until another page is shown.
  const [openedAt, setOpenedAt] = useState<string>();
  if (openedAt !== undefined && openedAt !== location) setOpenedAt(undefined);
  const isOpen = openedAt === location;
  const here = location.replace('/definitions/jobs', '/jobs').replace(/^\/apis/, '/definitions/apis');
  const groups = useIsAdministrator() ? ADMINISTRATORS : OPERATORS;
  const { colorScheme, setColorScheme } = useMantineColorScheme({ keepTransitions: true });

  return (
    <nav aria-label="Pages" data-open={isOpen || undefined}>
      <a className="skip" href="#content">
        Skip to the content
      </a>
      <div className="brand">
        <img src={icon} alt="" width={20} height={20} />
        Procgate
      </div>
      <SearchBox />
      <Button
        className="menu"
        variant="default"
        aria-expanded={isOpen}
        aria-controls="links"
        onClick={() => setOpenedAt(isOpen ? undefined : location)}
      >
        Menu
      </Button>
      <div className="links" id="links">
        {Object.entries(groups).map(([heading, links]) => (
          <div key={heading}>
            {heading && <div className="heading">{heading}</div>}
            {Object.entries(links).map(([href, label]) => (
              <Link
                key={href}
                href={href}
                onClick={() => setOpenedAt(undefined)}
                aria-current={here === href || here.startsWith(`${href}/`) ? 'page' : undefined}
              >
                {label}
              </Link>
            ))}
          </div>
        ))}
        <a href={`${BASE_PATH}/queues`}>Bull Board ↗</a>
      </div>
      <form className="account" method="post" action={`${BASE_PATH}/auth/logout`}>
        <Hint>{useMe().data?.username}</Hint>
        <Group gap={6} wrap="nowrap">
          <NativeSelect
            aria-label="Colours"
            data={SCHEMES}
            value={colorScheme}
            onChange={({ currentTarget }) => setColorScheme(currentTarget.value as 'auto')}
          />
          <Button type="submit" variant="default" px={8}>
            Sign out
          </Button>
        </Group>
      </form>
    </nav>
  );
}
