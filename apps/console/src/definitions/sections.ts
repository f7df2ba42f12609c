import { route, withQuery } from '../api/client.js';
import { entriesAt, textAt, valueAt } from './paths.js';

export interface Section {
  title: string;
  one: string;
  about: string;
  /** The list's columns beside the name. The first takes the spare width. */
  columns: Record<string, (body: unknown) => string>;
  /** The optional keys that the form shows unasked, under the key of their parent. */
  shown: Record<string, string[] | undefined>;
  blank: unknown;
}

const text = (key: string) => (body: unknown) => textAt(body, [key]);
const keys = (key: string) => (body: unknown) =>
  entriesAt(body, [key])
    .map(([name]) => name)
    .join(', ');

const ways = { secret: 'secret', previousSecret: 'previous secret', certificate: 'certificate' };

export const SECTIONS: Record<string, Section | undefined> = {
  apis: {
    title: 'APIs',
    one: 'API',
    about: 'Procedures, published as HTTP methods.',
    columns: { Title: text('title'), Versions: keys('versions') },
    shown: {
      '': ['clients', 'roles', 'functions', 'anonymous'],
      versions: ['routines', 'methods'],
      routines: ['except'],
      methods: ['contract', 'body', 'response'],
      parameters: ['description'],
    },
    blank: { versions: { v1: { methods: {} } } },
  },
  clients: {
    title: 'Clients',
    one: 'client',
    about: 'Programs that call your APIs and start jobs.',
    columns: {
      Description: text('description'),
      Has: (body) =>
        Object.entries(ways)
          .filter(([key]) => valueAt(body, [key]))
          .map(([, way]) => way)
          .join(', '),
      State: (body) => (valueAt(body, ['enabled']) === false ? 'disabled' : 'enabled'),
    },
    shown: { '': ['description', 'enabled'] },
    blank: {},
  },
  services: {
    title: 'Services',
    one: 'service',
    about: 'What jobs call.',
    columns: {
      'Base URL': (body) =>
        textAt(body, ['baseUrl']) || textAt(body, ['baseUrl', 'setting']).replace(/^./, 'the setting $&'),
      Authentication: (body) => textAt(body, ['auth', 'type']),
      Methods: (body) => String(entriesAt(body, ['methods']).length),
    },
    shown: {
      '': ['baseUrl'],
      methods: ['verb', 'path'],
      auth: ['credentials', 'header'],
      log: ['calls', 'bodies', 'keep'],
      retry: ['attempts', 'delay'],
      soap: ['version'],
      tls: ['minVersion'],
    },
    blank: { methods: {} },
  },
  credentials: {
    title: 'Credentials',
    one: 'credentials',
    about: 'What Procgate signs in to services with. A secret can be replaced, but never read.',
    columns: { Description: text('description'), Type: text('type'), Account: text('accountName') },
    shown: {},
    blank: { type: 'account' },
  },
  jobs: {
    title: 'Jobs',
    one: 'job',
    about: '',
    columns: {},
    shown: {
      '': ['description', 'mode', 'parameters'],
      parameters: ['required', 'default'],
      schedule: ['timeZone'],
    },
    blank: {},
  },
  identityProviders: {
    title: 'Identity providers',
    one: 'identity provider',
    about: 'Where people sign in.',
    columns: { Label: text('label'), Protocol: text('protocol'), Procedure: text('procedure') },
    shown: {
      '': ['procedure', 'label', 'metadataUrl', 'clientId', 'clientSecret', 'scopes', 'fetchUserInfo'],
    },
    blank: { protocol: 'oidc' },
  },
  settings: {
    title: 'Settings',
    one: 'setting',
    about: 'Values that differ by environment. Procedures read them with Setting_Value.',
    columns: { Value: (body) => textAt(body, []) },
    shown: {},
    blank: '',
  },
};

export const listHref = (section: string): string =>
  section === 'jobs' ? '/jobs' : route`/definitions/${section}`;

/** With no name, the form for a new one. A name may be any text, which is why it is in the query. */
export const editHref = (section: string, name?: string): string =>
  route`/definitions/${section}/edit` + (name === undefined ? '' : route`?name=${name}`);

export const definitionPath = (section: string, name: string): string =>
  route`/api/admin/definitions/${section}/${name}`;

/** An API's table of methods, narrowed to one if it is named. With no version, it shows the latest that has it. */
export const apiHref = (name: string, method?: string | null, version?: string | null): string =>
  withQuery(route`/apis/${name}`, { version: version ?? undefined, filter: method ?? undefined });
