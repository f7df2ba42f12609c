import { expect, test } from 'vitest';
import { parseMssqlConnection } from './connection-string.js';
import { unencryptedFindings } from './encryption.js';
import { findingsOf } from './examine.js';
import { givingToDbo } from './schema-owners.js';

const SOUND = {
  user: 'app',
  hasSnapshots: true,
  updateability: 'READ_WRITE',
  collation: 'Finnish_Swedish_CI_AS',
  tempCollation: 'Finnish_Swedish_CI_AS',
  sessionOptions: 5496,
  userOptions: 0,
  hasOpenJson: true,
  closedSchemas: [],
  ownerChanges: [],
  asksForColumnEncryption: false,
};

test('a sound database has no findings', () => expect(findingsOf(SOUND)).toEqual([]));

test.for([
  [{ hasOpenJson: false }, 'ALTER DATABASE CURRENT SET COMPATIBILITY_LEVEL = 130;'],
  [
    { sessionOptions: 5496 + 512, userOptions: 512 + 64 },
    "EXEC sp_configure 'user options', 64; RECONFIGURE;",
  ],
  [{ hasSnapshots: false }, 'ALTER DATABASE CURRENT SET READ_COMMITTED_SNAPSHOT ON WITH ROLLBACK IMMEDIATE;'],
  [{ updateability: 'READ_ONLY' }, 'ALTER DATABASE CURRENT SET READ_WRITE;'],
  [{ collation: 'Greek_CS_AS', tempCollation: 'Greek_CS_AS' }, '= Example.Name COLLATE Greek_CI_AS;'],
  [{ tempCollation: 'SQL_Latin1_General_CP1_CI_AS' }, 'COLLATE DATABASE_DEFAULT'],
  [{ user: 'a]b', closedSchemas: ['Procgate'] }, 'ON SCHEMA::Procgate TO [a]]b];'],
  [{ asksForColumnEncryption: true }, 'Column Encryption Setting=Disabled'],
])('%j is mended by %s', ([facts, statement]) => {
  expect(findingsOf({ ...SOUND, ...facts }).map(({ mend }) => mend.join(' '))).toEqual([
    expect.stringContaining(statement),
  ]);
});

test('a collation, which cannot be changed, is a note and no warning', () => {
  expect(findingsOf({ ...SOUND, collation: 'Greek_CS_AS' }).map(({ isNote }) => isNote)).toEqual([
    true,
    true,
  ]);
});

test.for([
  ['Server=db.example.com;Encrypt=False', [false]],
  ['Server=10.0.0.1;Encrypt=Optional', [false]],
  ['Server=127.example.com;Encrypt=no', [false]],
  ['Server=localhost;Failover Partner=mirror;Encrypt=False', [false]],
  ['Server=127.0.0.1;Encrypt=False', [true]],
  ['Server=[::1];Encrypt=False', [true]],
  ['Server=.\\SQLEXPRESS;Encrypt=False', [true]],
  ['Server=db.example.com', []],
  ['Server=db.example.com;Encrypt=Strict', []],
])('the lack of encryption in %s gives findings that are notes: %j', ([text, areNotes]) => {
  const findings = unencryptedFindings(parseMssqlConnection(`${text};User ID=app`), 'It');
  expect(findings.map(({ isNote }) => isNote)).toEqual(areNotes);
});

test('a schema that is given to dbo gets its permissions again, and its old owner keeps control', () => {
  const on = (state, permission, objectName = null, columnName = null) => ({
    state,
    permission,
    grantee: 'web',
    objectName,
    columnName,
  });
  expect(
    givingToDbo('SoftadminApi', 'CORP\\ada', [
      on('G', 'EXECUTE'),
      on('W', 'SELECT', 'User'),
      on('D', 'SELECT', 'User', 'UserEmail'),
    ]),
  ).toEqual([
    'ALTER AUTHORIZATION ON SCHEMA::[SoftadminApi] TO dbo;',
    'GRANT CONTROL ON SCHEMA::[SoftadminApi] TO [CORP\\ada];',
    'GRANT EXECUTE ON SCHEMA::[SoftadminApi] TO [web];',
    'GRANT SELECT ON OBJECT::[SoftadminApi].[User] TO [web] WITH GRANT OPTION;',
    'DENY SELECT ON OBJECT::[SoftadminApi].[User] ([UserEmail]) TO [web];',
  ]);
  expect(givingToDbo('Procgate', 'db_owner', [])).toHaveLength(1);
});
