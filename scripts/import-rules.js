// The import rules of docs/code-map.md, as an ESLint plugin.
import { readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { root } from './fingerprint.js';

/** Lowest first. A project may import only from the layers below its own. */
const LAYERS = [
  ['config'],
  ['runtime'],
  ['database'],
  ['procedures'],
  ['definitions'],
  ['http'],
  ['domain'],
  ['auth', 'ws-publish', 'ws-call'],
  ['admin'],
  ['server'],
  ['demo', 'console'],
];
/** Lowest first. In these libraries, a folder may import only from those before it, and from no file at the top. */
const FOLDERS = {
  database: ['engine', 'scripts', 'postgres', 'mssql', 'embedded', 'orm'],
  procedures: [
    'catalog',
    'binding',
    'results',
    'queries',
    'execution',
    'drivers/shared',
    'drivers/postgres',
    'drivers/mssql',
  ],
  definitions: [
    'validation',
    'kinds',
    'entities',
    'pem',
    'secrets',
    'credentials',
    'masking',
    'file',
    'checking',
    'store',
  ],
  domain: ['users', 'tokens', 'callers', 'access', 'guards'],
  admin: [
    'api',
    'access',
    'traffic',
    'certificates',
    'definitions',
    'services',
    'logs',
    'people',
    'overview',
    'console',
  ],
  'ws-call': [
    'definitions',
    'formats',
    'client',
    'recordings',
    'log',
    'runs',
    'modes',
    'worker',
    'import',
    'api',
  ],
  auth: [
    'common',
    'protocol',
    'oidc',
    'saml',
    'storage',
    'providers',
    'provisioned',
    'login-log',
    'sessions',
    'pages',
    'sign-in',
    'sign-out',
    'local',
    'access-tokens',
    'scim',
  ],
  'ws-publish': [
    'definition',
    'http',
    'routing',
    'auth',
    'contracts',
    'patterns',
    'execution',
    'observability',
    'describe',
    'transports',
  ],
};
const GENERATED_API_TYPES = '#admin-api';
const DRIVERS = ['pg', 'mssql', 'tedious'];
const MAY_KNOW_THE_ENGINE = ['database', 'procedures'];

const layerOf = (project) => LAYERS.findIndex((layer) => layer.includes(project));
const projectOf = (path) => relative(root, path).split(sep)[1];

/** The top folder, or the one inside it that `FOLDERS` names. */
function folderOf(path) {
  const [top, inner] = relative(root, path).split(sep).slice(3);
  return FOLDERS[projectOf(path)]?.includes(`${top}/${inner}`) ? `${top}/${inner}` : top;
}

/** Whether the source is a file inside a package that the package's `exports` do not list by name. */
function isDeepImport(source) {
  const [, name, inside] = /^((?:@[\w.-]+\/)?\w[\w.-]*)(\/.+)$/.exec(source) ?? [];
  if (!name) return false;
  const { exports } = JSON.parse(readFileSync(resolve(root, 'node_modules', name, 'package.json'), 'utf8'));
  return exports?.[`.${inside}`] === undefined;
}

function folderObjection(file, imported) {
  const folders = FOLDERS[projectOf(file)];
  const [from, to] = [folderOf(file), folderOf(imported)];
  if (!folders || from === to || from.endsWith('.ts')) return undefined;
  if (!folders.includes(from)) return `Give ${from} its place in scripts/import-rules.js.`;
  if (folders.slice(0, folders.indexOf(from)).includes(to)) return undefined;
  return `${from} may not import from ${to}: imports run only downwards.`;
}

function objection(file, source) {
  if (source === GENERATED_API_TYPES) return undefined;
  const project = projectOf(file);
  if (source.startsWith('.') && projectOf(resolve(dirname(file), source)) !== project) {
    return 'Import another library through its index, as #name.';
  }
  if (source.startsWith('.')) return folderObjection(file, resolve(dirname(file), source));
  if (source.startsWith('#') && layerOf(source.slice(1)) >= layerOf(project)) {
    return `${project} may not import ${source}: imports run only downwards.`;
  }
  if (source.startsWith('#') && project === 'console') return 'The console knows only the HTTP API.';
  if (DRIVERS.includes(source) && !MAY_KNOW_THE_ENGINE.includes(project)) {
    return 'Only libs/database and libs/procedures know which engine they are on.';
  }
  if (isDeepImport(source) && !file.split(sep).includes('internals')) {
    return "Reach into a package's private files only from a folder named internals.";
  }
  return undefined;
}

export const importRules = {
  rules: {
    layers: {
      create(context) {
        const check = ({ source }) => {
          const message = typeof source?.value === 'string' && objection(context.filename, source.value);
          if (message) context.report({ node: source, message });
        };
        return {
          ImportDeclaration: check,
          ImportExpression: check,
          'CallExpression[callee.name=/^require(From|$)/]': (call) => check({ source: call.arguments[0] }),
          ExportAllDeclaration: check,
          ExportNamedDeclaration: check,
        };
      },
    },
  },
};
