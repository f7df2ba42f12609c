import { parse } from '@tediousjs/connection-string';
import type { config as MssqlConfig } from 'mssql';
import { UserError } from '#config';

/** Finds a keyword by any of its names. Case and spaces are ignored, since the .NET clients differ in them. */
type Keywords = (...names: string[]) => string | undefined;

const ENTRA_SERVICE_PRINCIPAL = 'azure-active-directory-service-principal-secret';

/** The longest that a timer can wait. */
export const NO_LIMIT_MS = 2 ** 31 - 1;

export interface ServerAddress {
  server: string;
  port?: number;
  instanceName?: string;
}

export interface MssqlConnection extends MssqlConfig {
  /** The other server of a mirrored pair. */
  failoverPartner?: ServerAddress;
  /** The connection string asks for Always Encrypted, which the driver cannot give. */
  asksForColumnEncryption: boolean;
}

/** Reads an `mssql://` URL, whose query takes the ADO.NET keywords, or an ADO.NET connection string. */
export function parseMssqlConnection(text: string): MssqlConnection {
  const entries = /^\w+:\/\//.test(text) ? urlEntries(text) : [...parse(text)];
  const values = new Map(entries.map(([name, value]) => [name.toLowerCase().replaceAll(' ', ''), value]));
  const keyword: Keywords = (...names) =>
    names.map((name) => values.get(name.toLowerCase().replaceAll(' ', ''))).find(Boolean);

  const { server, port, instanceName } = dataSource(keyword);
  const database = keyword('Database', 'Initial Catalog');
  const partner = keyword('Failover Partner', 'Failover_Partner');
  if (!database && keyword('AttachDbFilename', 'Initial File Name', 'Extended Properties'))
    throw new UserError(
      'has AttachDbFilename, which the driver lacks. Attach the file, and name it as Database',
    );
  return {
    server,
    port,
    database,
    failoverPartner: partner ? addressOf('Failover Partner', partner) : undefined,
    asksForColumnEncryption: /^enabled$/i.test(keyword('Column Encryption Setting') ?? ''),
    authentication: authentication(keyword),
    connectionTimeout: connectSeconds(keyword) * 1000 || NO_LIMIT_MS,
    options: {
      instanceName,
      encrypt: encryption(keyword) as boolean,
      trustServerCertificate: isOn(keyword, 'TrustServerCertificate'),
      serverName: keyword('HostNameInCertificate'),
      multiSubnetFailover: isOn(keyword, 'MultiSubnetFailover'),
      readOnlyIntent: isReadOnlyIntent(keyword),
      workstationId: keyword('Workstation ID', 'WSID'),
      appName: keyword('Application Name', 'App') ?? 'procgate',
      // Null leaves the login's own language in force, as .NET does; the driver would ask for English.
      language: keyword('Current Language', 'Language') ?? (null as unknown as string),
    },
  };
}

function urlEntries(text: string): [string, string][] {
  // A URL parser refuses the backslash of host\instance, so it is carried through encoded.
  const url = new URL(text.replaceAll('\\', '%5C'));
  return [
    ['server', decodeURIComponent(url.hostname) + (url.port && `,${url.port}`)],
    ['database', decodeURIComponent(url.pathname.slice(1))],
    ['user id', decodeURIComponent(url.username)],
    ['password', decodeURIComponent(url.password)],
    ...url.searchParams,
  ];
}

function dataSource(keyword: Keywords): ServerAddress {
  const address = keyword('Server', 'Data Source', 'Address', 'Addr', 'Network Address');
  if (!address) throw new UserError('names no Server. For PostgreSQL, use a postgres:// URL');
  return addressOf('Server', address, keyword('InstanceName'));
}

function addressOf(name: string, address: string, givenInstance?: string): ServerAddress {
  if (/^(np:|lpc:|\(localdb\))/i.test(address)) {
    throw new UserError(
      'must reach the server over TCP; named pipes, shared memory and LocalDB cannot be used',
    );
  }
  const [, host, instance, port] = /^(?:tcp:)?([^\\,]+)(?:\\([^,]+))?(?:, *(\d+))?$/i.exec(address) ?? [];
  if (!host || Number(port) > 65535 || /^[^:]+:\d+$/.test(host)) {
    throw new UserError(`must give ${name} as host, host,port or host\\instance`);
  }
  const server = /^(\.|\(local\))$/i.test(host) ? 'localhost' : host.trim().replace(/^\[(.*)]$/, '$1');
  const instanceName = instance ?? givenInstance;
  // As in .NET, a port wins over an instance name.
  return port || !instanceName ? { server, port: Number(port ?? 1433) } : { server, instanceName };
}

function isOn(keyword: Keywords, ...names: [string, ...string[]]): boolean {
  const value = keyword(...names)?.toLowerCase() ?? 'false';
  if (!/^(true|yes|sspi|1|false|no|0)$/.test(value))
    throw new UserError(`must give ${names[0]} as true or false`);
  return !/^(false|no|0)$/.test(value);
}

function encryption(keyword: Keywords): boolean | 'strict' {
  const value = keyword('Encrypt')?.toLowerCase() ?? 'mandatory';
  if (value === 'strict') return value;
  return value === 'mandatory' || (value !== 'optional' && isOn(keyword, 'Encrypt'));
}

function isReadOnlyIntent(keyword: Keywords): boolean {
  const value = keyword('ApplicationIntent')?.toLowerCase() ?? 'readwrite';
  if (!/^read(only|write)$/.test(value))
    throw new UserError('must give ApplicationIntent as ReadWrite or ReadOnly');
  return value === 'readonly';
}

function connectSeconds(keyword: Keywords): number {
  const value = keyword('Connect Timeout', 'Connection Timeout', 'Timeout') ?? '15';
  if (!/^\d{1,5}$/.test(value)) throw new UserError('must give Connect Timeout in whole seconds');
  return Number(value);
}

function authentication(keyword: Keywords): MssqlConfig['authentication'] {
  const required = (...names: [string, ...string[]]): string => {
    const value = keyword(...names);
    if (!value) throw new UserError(`needs a ${names[0]} for its way of signing in`);
    return value;
  };
  const USER = ['User ID', 'UID', 'User', 'Client ID'] as const;
  const password = () => required('Password', 'PWD', 'Client Secret');

  if (isOn(keyword, 'Integrated Security', 'Trusted_Connection') && !keyword(...USER)) {
    throw new UserError(
      "asks for Integrated Security, which the driver lacks. Give a SQL login, or User ID=DOMAIN\\name and that account's Password",
    );
  }
  switch (keyword('Authentication')?.toLowerCase().replaceAll(' ', '') ?? 'sqlpassword') {
    case 'sqlpassword': {
      const [, domain, userName = ''] = /^(?:([^\\]+)\\)?(.*)$/s.exec(required(...USER)) ?? [];
      return domain
        ? { type: 'ntlm', options: { domain, userName, password: password() } }
        : { type: 'default', options: { userName, password: keyword('Password', 'PWD') ?? '' } };
    }
    case 'activedirectorydefault':
      return { type: 'azure-active-directory-default', options: { clientId: keyword(...USER) } };
    case 'activedirectorymanagedidentity':
    case 'activedirectorymsi':
      return { type: 'azure-active-directory-msi-vm', options: { clientId: keyword(...USER) } };
    case 'activedirectoryserviceprincipal':
      return {
        type: ENTRA_SERVICE_PRINCIPAL,
        options: { clientId: required(...USER), clientSecret: password(), tenantId: required('Tenant ID') },
      };
    case 'activedirectorypassword':
      return {
        type: 'azure-active-directory-password',
        options: {
          userName: required('User ID', 'UID', 'User'),
          password: password(),
          clientId: required('Client ID'),
          tenantId: required('Tenant ID'),
        },
      };
    default:
      throw new UserError(
        'must give Authentication as Sql Password, or as Active Directory Default, Managed Identity, Service Principal or Password',
      );
  }
}
