import { existsSync } from 'node:fs';
import { start } from '../../support/processes.js';
import { findProgram } from '../../support/programs.js';
import { freePort, scratchFolder, writeIn } from '../../support/scratch.js';
import { newKey } from './keys.js';

const HOME = '/usr/share/simplesamlphp';
const PHP = findProgram('php');
export const SIMPLESAMLPHP = PHP && existsSync(HOME);

const phpValue = (value) =>
  `json_decode(base64_decode('${Buffer.from(JSON.stringify(value)).toString('base64')}'), true)`;
const phpFile = (name, value) => `<?php $${name} = ${phpValue(value)};`;

/** A real SAML identity provider. Each of `people` has the password `secret`. */
export async function startSimpleSamlPhp(site, people) {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const key = await newKey('simplesamlphp');
  const folder = scratchFolder({ 'idp.key': key.privateKey, 'idp.crt': key.certificate });
  const write = (name, content) => writeIn(folder, name, content);

  write(
    'config.php',
    phpFile('config', {
      baseurlpath: `${url}/`,
      ...Object.fromEntries(
        ['certdir', 'metadatadir', 'loggingdir', 'datadir', 'tempdir'].map((name) => [name, `${folder}/`]),
      ),
      secretsalt: 'for tests',
      'auth.adminpassword': 'for tests',
      timezone: 'UTC',
      showerrors: true,
      'logging.handler': 'errorlog',
      'enable.saml20-idp': true,
      'module.enable': { exampleauth: true, core: true, saml: true },
      'store.type': 'phpsession',
      'session.phpsession.savepath': folder,
      'session.cookie.secure': false,
      'metadata.sources': [{ type: 'flatfile' }],
    }),
  );
  const logins = Object.entries(people).map(([name, more]) => [`${name}:secret`, { uid: [name], ...more }]);
  write(
    'authsources.php',
    phpFile('config', { people: { 0: 'exampleauth:UserPass', ...Object.fromEntries(logins) } }),
  );
  write(
    'saml20-idp-hosted.php',
    phpFile('metadata', {
      'urn:test:simplesamlphp': {
        host: '__DEFAULT__',
        privatekey: 'idp.key',
        certificate: 'idp.crt',
        auth: 'people',
      },
    }),
  );

  const server = start(
    PHP,
    ['-d', 'display_errors=0', '-d', 'opcache.enable=0', '-S', `127.0.0.1:${port}`, '-t', `${HOME}/www`],
    {
      env: { SIMPLESAMLPHP_CONFIG_DIR: folder },
    },
  );
  site.peers.push(server);
  await server.waitFor(/started/);

  return {
    url,
    definition: (more = {}) => ({
      protocol: 'saml',
      metadataUrl: `${url}/saml2/idp/metadata.php`,
      procedure: site.samlProcedure,
      ...more,
    }),
    /** Imports our metadata, as an administrator would, with SimpleSAMLphp's own parser. `options` are by provider. */
    async trust(options) {
      const lines = [];
      for (const [name, special] of Object.entries(options)) {
        const file = write(`${name}.xml`, await (await site.server.fetch(`/auth/${name}/metadata`)).text());
        const settings = {
          NameIDFormat: 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent',
          'simplesaml.nameidattribute': 'uid',
          'sign.logout': true,
          'validate.logout': true,
          ...special,
        };
        lines.push(
          `$sp = \\SimpleSAML\\Metadata\\SAMLParser::parseFile('${file}')->getMetadata20SP();`,
          `$metadata[$sp['entityid']] = ${phpValue(settings)} + $sp;`,
        );
      }
      write('saml20-sp-remote.php', `<?php ${lines.join('\n')}`);
    },
    /** Up to the page whose form posts the response to us. */
    async answer(visitor, address, username) {
      return visitor.submit(await visitor.open(address), { username, password: 'secret' });
    },
  };
}
