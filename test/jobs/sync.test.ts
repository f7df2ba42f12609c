import { beforeEach, describe, expect, test } from 'vitest';
import { gate } from '../calling/scenarios.js';
import { onEachEngine } from '../support/engines.js';
import { useJobs } from './support.js';

// The table has no key, so that a page which is stored twice shows. A name of `bad` is refused.
const SQL = {
  postgres: `
    CREATE TABLE contact (id text, name text CHECK (name <> 'bad'), updated_at text);
    CREATE FUNCTION contacts_save(p_contacts contact[]) RETURNS void LANGUAGE sql
      AS 'INSERT INTO contact SELECT * FROM unnest(p_contacts)';
    CREATE FUNCTION contacts_misnamed(p_people contact[]) RETURNS void LANGUAGE sql AS '';
    CREATE FUNCTION with_action(p_action text, p_contacts contact[]) RETURNS void LANGUAGE sql AS '';`,
  mssql: `
    CREATE TABLE contact (id varchar(20), name varchar(20) CHECK (name <> 'bad'), updated_at varchar(40))\nGO
    CREATE PROCEDURE contacts_save AS INSERT contact SELECT Id, Name, UpdatedAt FROM #Contacts\nGO
    CREATE PROCEDURE contacts_misnamed AS SELECT Id FROM #People\nGO
    CREATE PROCEDURE with_action @Action varchar(30) AS SELECT Id FROM #Contacts`,
};

const KEY = 'the-key-of-the-crm';
const tables = (rows, updated = 'updated_at') => ({
  Contacts: { rows, columns: { Id: 'id', Name: 'name', UpdatedAt: updated } },
});
const sync = (method, keys, service = 'crm') => ({
  mode: 'sync',
  service,
  method,
  procedure: 'contacts_save',
  ...keys,
});
const BY_CURSOR = { type: 'cursor', next: '/paging/next', parameter: 'Cursor' };
const SINCE = { column: 'UpdatedAt', parameter: 'Since' };

const definitions = (url, elsewhere) => {
  const methods = {
    Issues: { path: '/issues?per_page=100&since={Since?}', tables: tables('.') },
    Charges: {
      path: '/charges?limit=100&starting_after={After}&created[gte]={Since}',
      tables: tables('data', 'created'),
    },
    People: { path: '/people', tables: tables('value') },
    Contacts: { path: '/contacts?cursor={Cursor}&since={Since}&tenant={Tenant?}', tables: tables('items') },
    Numbered: { path: '/numbered?n={N}', tables: tables('items') },
    Search: { verb: 'POST', path: '/search', tables: tables('items') },
  };
  const crm = {
    baseUrl: url,
    auth: { type: 'bearer', credentials: 'crm' },
    retry: { attempts: 2, delay: '10ms' },
    methods,
  };
  const roaming = {
    ...crm,
    dynamicUrl: true,
    allowedHosts: [url, elsewhere].map((one) => new URL(one).host),
  };
  return {
    credentials: { crm: { type: 'token', token: KEY } },
    services: {
      crm,
      roaming: { ...roaming, auth: { ...crm.auth, hosts: [new URL(url).host] } },
      patient: { ...crm, retry: { attempts: 2, delay: '6s' } },
    },
    jobs: {
      github: sync('Issues', { paging: { type: 'link' }, since: SINCE }),
      stripe: sync('Charges', {
        paging: { type: 'cursor', next: 'data/id', parameter: 'After', more: 'has_more' },
        since: { ...SINCE, lookBack: '1m' },
      }),
      odata: sync('People', { paging: { type: 'link', next: '@odata.nextLink' } }),
      roaming: sync('People', { paging: { type: 'link', next: '@odata.nextLink' } }, 'roaming'),
      mistyped: sync('People', { paging: { type: 'link', next: 'nextLink' } }),
      unpaged: sync('People'),
      'first-page': sync('People', { paging: false }),
      contacts: sync('Contacts', {
        paging: BY_CURSOR,
        since: { ...SINCE, lookBack: '5m', initial: '2020-01-01T00:00:00Z' },
      }),
      feed: sync('Contacts', { paging: BY_CURSOR }),
      patient: sync('Contacts', { paging: BY_CURSOR, since: SINCE }, 'patient'),
      offset: sync('Numbered', { paging: { type: 'offset', parameter: 'N' } }),
      page: sync('Numbered', { paging: { type: 'page', parameter: 'N' } }),
      search: sync('Search', {
        body: { after: '{After}', size: 100 },
        paging: { type: 'cursor', next: 'header.X-Next', parameter: 'After' },
      }),
    },
  };
};

const SECOND = 1_700_000_000;
const rowsOf = (count, from = 0) =>
  Array.from({ length: count }, (_, at) => {
    const created = SECOND + from + at;
    return {
      id: `c${from + at}`,
      name: 'Ada',
      created,
      updated_at: new Date(created * 1000).toISOString().replace('.000', ''),
    };
  });
const ALL = rowsOf(250);
const pageAt = (from = 0, rows = ALL) => ({
  items: rows.slice(Number(from), Number(from) + 100),
  next: Number(from) + 100 < rows.length ? Number(from) + 100 : undefined,
});

onEachEngine('mode: sync', (engine) => {
  const site = useJobs(engine, { sql: SQL, definitions });
  const stored = async () => (await site.column('SELECT id FROM contact')).sort();
  const expectStored = async (rows) => expect(await stored()).toEqual(rows.map(({ id }) => id).sort());
  const serveContacts = (rows, interfere = () => undefined) =>
    (site.mock.routes.contacts = (got) => {
      const { items, next = null } = pageAt(got.query.cursor, rows);
      return interfere(got) ?? { body: { items, paging: { next } } };
    });
  const servePeople = (base = site.mock.url) => {
    const answer = ({ query }) => {
      const { items, next } = pageAt(query.$skiptoken);
      return { body: { value: items, '@odata.nextLink': next && `${base}/people?$skiptoken=${next}` } };
    };
    site.mock.routes.people = site.elsewhere.routes.people = answer;
  };
  beforeEach(async () => {
    site.mock.received.length = 0;
    await site.db.query('DELETE FROM contact');
  });

  test('check has nothing to say of these jobs', () => site.expectQuietCheck());

  describe('paging', () => {
    test("follows GitHub's Link header, and asks the next time for what has changed", async () => {
      site.mock.routes.issues = ({ query: { page = 1 } }) => {
        const { items, next } = pageAt(100 * (page - 1));
        const link = (to, rel) => `<${site.mock.url}/issues?labels=a,b&page=${to}>; rel="${rel}"`;
        const links = [
          page > 1 && link(page - 1, 'prev'),
          next && link(Number(page) + 1, 'next'),
          link(3, 'last'),
        ];
        return { body: items, headers: { link: links.filter(Boolean).join(', ') } };
      };
      const mark = ALL.at(-1).updated_at;
      expect(await site.runJob('github')).toMatchObject({
        status: 'succeeded',
        result: { Pages: 3, Rows: 250, Since: null, Mark: mark },
      });
      await expectStored(ALL);
      expect(site.mock.at('issues').map(({ headers }) => headers.authorization)).toEqual(
        Array(3).fill(`Bearer ${KEY}`),
      );
      await site.runJob('github');
      expect([0, 3].map((at) => site.mock.at('issues')[at].query.since)).toEqual([undefined, mark]);
    });

    test("follows Stripe's last ID until has_more is false, newest first", async () => {
      const newestFirst = ALL.toReversed();
      site.mock.routes.charges = ({ query }) => {
        const { items, next } = pageAt(
          newestFirst.findIndex(({ id }) => id === query.starting_after) + 1,
          newestFirst,
        );
        return { body: { object: 'list', data: items, has_more: next !== undefined } };
      };
      expect((await site.runJob('stripe')).result).toMatchObject({ Pages: 3, Mark: String(SECOND + 249) });
      await expectStored(ALL);
      await site.runJob('stripe');
      expect(site.mock.at('charges')[3].query).toEqual({
        limit: '100',
        'created[gte]': String(SECOND + 249 - 60),
      });
    });

    test("follows OData's nextLink, which stays out of the run", async () => {
      servePeople();
      const run = await site.runJob('odata');
      expect(run).toMatchObject({
        status: 'succeeded',
        progress: { requestsCompleted: 3, text: '250 rows' },
      });
      await expectStored(ALL);
      const details = await site.column({
        postgres: 'SELECT details FROM procgate_private.run_request',
        mssql: 'SELECT Details FROM Procgate.RunRequest',
      });
      expect(details.join()).not.toContain('skiptoken');
    });

    test.for([
      ['offset', (n) => Number(n), ['0', '100', '200', '250']],
      ['page', (n) => 100 * (n - 1), ['1', '2', '3', '4']],
    ])('by %s ends with an empty page', async ([job, startOf, asked]) => {
      site.mock.routes.numbered = ({ query }) => ({ body: { items: pageAt(startOf(query.n)).items } });
      expect((await site.runJob(job)).status).toBe('succeeded');
      expect(site.mock.at('numbered').map(({ query }) => query.n)).toEqual(asked);
      await expectStored(ALL);
    });

    test('takes a cursor from a header, and sends it in a body', async () => {
      site.mock.routes.search = ({ text }) => {
        const { items, next = '' } = pageAt(JSON.parse(text).after ?? 0);
        return { body: { items }, headers: { 'x-next': next } };
      };
      expect((await site.runJob('search')).status).toBe('succeeded');
      expect(JSON.parse(site.mock.at('search')[1].text)).toEqual({ after: '100', size: 100 });
      await expectStored(ALL);
    });

    test.for([
      [
        'ignores the offset',
        'offset',
        () => (site.mock.routes.numbered = () => ({ body: { items: rowsOf(2) } })),
        2,
      ],
      [
        'goes round by number',
        'page',
        () => (site.mock.routes.numbered = ({ query }) => ({ body: { items: rowsOf(1, query.n % 2) } })),
        2,
      ],
      [
        'goes round by cursor',
        'contacts',
        () =>
          (site.mock.routes.contacts = ({ query: { cursor = 0 } }) => ({
            body: { items: rowsOf(1, site.mock.received.length), paging: { next: 1 + (cursor % 2) } },
          })),
        2,
      ],
    ])('fails for a service that %s, with no page stored twice', async ([, job, serve, count]) => {
      serve();
      expect(await site.runJob(job, job === 'contacts' ? { Tenant: 'round' } : {})).toMatchObject({
        status: 'failed',
        error: expect.stringContaining('came round'),
      });
      expect(await stored()).toHaveLength(count);
    });

    test.for([
      ['mistyped', 'Correct paging'],
      ['unpaged', 'Give the job paging'],
    ])('does not take the first page for the whole list when the job is %s', async ([job, advice]) => {
      servePeople();
      expect((await site.runJob(job)).error).toMatch(new RegExp(`has @odata.nextLink.*${advice}`));
    });

    test.for([
      ['the header x-next-page', 'unpaged', { headers: { 'x-next-page': '2' }, body: { value: [] } }],
      ['total_pages', 'unpaged', { body: { value: [], total_pages: 9 } }],
      ['meta/cursor', 'mistyped', { body: { value: [], meta: { cursor: 'abc' } } }],
      ['has_more', 'mistyped', { body: { value: [], nextLink: null, has_more: true } }],
    ])('takes %s for a sign of more', async ([sign, job, answer]) => {
      site.mock.routes.people = () => answer;
      expect((await site.runJob(job)).error).toContain(`The reply has ${sign},`);
    });

    test('takes the first page alone with paging: false', async () => {
      servePeople();
      expect((await site.runJob('first-page')).result).toMatchObject({ Pages: 1, Rows: 100 });
    });

    test('follows a link to another host only where a Url may lead, and without the login', async () => {
      servePeople(site.elsewhere.url);
      expect((await site.runJob('odata')).error).toContain('dynamicUrl');
      expect(site.elsewhere.received).toEqual([]);
      expect((await site.runJob('roaming')).status).toBe('succeeded');
      expect(site.elsewhere.received.map(({ headers }) => headers.authorization)).toEqual([
        undefined,
        undefined,
      ]);
      await expectStored(ALL);
    });
  });

  describe('the mark', () => {
    const sinceOf = async (Tenant) => {
      serveContacts([]);
      return (await site.runJob('contacts', { Tenant })).result.Since;
    };
    const INITIAL = '2020-01-01T00:00:00Z';
    const AFTER_ALL = '2023-11-14T22:12:29Z';

    test.for([
      ['an error status', { status: 500 }, 'answered with 500'],
      ['a 404', { status: 404 }, 'answered with 404'],
      ['a 202', { status: 202, body: { items: [] } }, 'no page'],
      ['an empty object', { body: {} }, 'is empty, so it has no list'],
      ['an empty body', {}, 'is empty, so it has no list'],
      ['a page of HTML', { body: '<html><body>Sign in</body></html>' }, 'HTML'],
      ['an error beside an empty list', { body: { items: [], error: 'expired' } }, 'reports a failure'],
      [
        'a row that the routine refuses',
        { body: { items: [{ ...ALL[100], name: 'bad' }] } },
        'contacts_save failed',
      ],
      [
        'a time that has no order',
        { body: { items: [{ ...ALL[100], updated_at: '14/03/2024' }] } },
        'ISO 8601',
      ],
    ])('stays after %s, and a resume stores the rest once', async ([Tenant, answer, error]) => {
      serveContacts(ALL, ({ query }) => (query.cursor === '100' ? answer : undefined));
      const run = await site.runJob('contacts', { Tenant });
      expect(run).toMatchObject({ status: 'failed', error: expect.stringContaining(error) });
      await expectStored(ALL.slice(0, 100));
      expect(await sinceOf(Tenant)).toBe(INITIAL);

      serveContacts(ALL);
      expect((await site.resume(run)).result).toMatchObject({ Rows: 250, Since: INITIAL });
      await expectStored(ALL);
      expect(await sinceOf(Tenant)).toBe(AFTER_ALL);
    });

    test('is kept for each set of parameters, and never goes back by itself', async () => {
      serveContacts(ALL);
      await site.runJob('contacts', { Tenant: 7 });
      serveContacts(ALL.slice(0, 5));
      await site.runJob('contacts', { tenant: '7' });
      expect([await sinceOf('7'), await sinceOf('8')]).toEqual([AFTER_ALL, INITIAL]);
    });

    test('is set aside by --since, after which it follows what was fetched', async () => {
      serveContacts([{ ...ALL[0], updated_at: '2025-01-01T00:00:00+02:00' }]);
      await site.runJob('contacts', { Tenant: 'cli' });
      serveContacts(ALL);
      const sinceWith = async (value) =>
        JSON.parse(await site.succeed(['run', 'contacts', 'Tenant=cli', '--since', value, '--json'])).result
          .Since;
      expect([await sinceWith('none'), await sinceWith('2021-05-05')]).toEqual([null, '2021-05-05']);
      expect(await sinceOf('cli')).toBe(AFTER_ALL);
      expect((await site.run(['run', 'odata', '--since', 'none'])).stderr).toContain('has no since');
    });

    test('follows no time that is long after the run began', async () => {
      const later = [new Date(Date.now() + 3_600_000).toISOString(), '9999-12-31T00:00:00Z'];
      serveContacts([...ALL, ...later.map((updated_at) => ({ ...ALL[0], updated_at }))]);
      expect((await site.runJob('contacts', { Tenant: 'future' })).result.Rows).toBe(252);
      expect(await sinceOf('future')).toBe(AFTER_ALL);
    });

    test('does not pass the pages that a cancel left, even with only=failed', async () => {
      const held = gate();
      serveContacts(ALL, ({ query }) => (query.cursor === '100' ? held : undefined));
      const run = await site.start('contacts', { Tenant: 'cancelled' });
      await expect.poll(() => site.mock.at('contacts')).toHaveLength(2);
      await site.send('POST', `/api/runs/${run.id}/cancel`);
      await site.ended(run);
      serveContacts(ALL);
      held.open();
      expect(
        (await site.send('POST', `/api/runs/${run.id}/resume?only=failed&wait=100`)).json.result.Rows,
      ).toBe(250);
    });

    test("stays if no row has its column, which the run's message says", async () => {
      serveContacts([{ id: 'c0', name: 'Ada' }]);
      const { status, message } = await site.runJob('contacts', { Tenant: 'typo' });
      expect([status, await sinceOf('typo')]).toEqual(['succeeded', INITIAL]);
      expect(message).toMatch(/^Warning: Contacts: No row of the reply has updated_at/);
    });

    test("is no starter's to set", async () => {
      expect((await site.runJob('contacts', { Since: '2030-01-01' })).ErrorMessage).toContain(
        "is not one of the job's",
      );
    });
  });

  describe('when a page cannot be stored', () => {
    const refused = ALL.with(0, { ...ALL[0], name: 'bad' });
    const cursors = () => site.mock.at('contacts').map(({ query }) => query.cursor);

    test('the next has been asked for if the job has since, and is logged but not stored', async () => {
      serveContacts(refused);
      const run = await site.runJob('contacts', { Tenant: 'ahead' });
      expect([run.status, cursors(), await stored()]).toEqual(['failed', [undefined, '100'], []]);
      expect((await site.send('GET', `/api/calls?runId=${run.id}`)).json.items).toHaveLength(2);
      serveContacts(ALL);
      await site.resume(run);
      await expectStored(ALL);
    });

    test("the run fails with its error, though the next page's retry is far off", async () => {
      serveContacts(refused, ({ query }) => query.cursor && { status: 503 });
      expect((await site.runJob('patient')).error).toContain('contacts_save failed');
    });

    test('a feed, which may forget what lies before a cursor, has not been sent the next', async () => {
      serveContacts(refused);
      expect([(await site.runJob('feed', { Since: 0 })).status, cursors()]).toEqual(['failed', [undefined]]);
    });
  });

  test('a long wait between tries holds no worker, and the count of tries goes on', async () => {
    serveContacts(ALL, ({ query }) => (query.cursor === '100' ? { status: 503 } : undefined));
    const run = await site.start('patient');
    await expect
      .poll(() => site.view(run))
      .toMatchObject({ status: 'queued', delayedUntil: expect.any(String) });
    expect((await site.ended(run)).error).toContain('answered with 503');
    expect(site.mock.at('contacts').map(({ query }) => query.cursor)).toEqual([undefined, '100', '100']);
  });

  test('check names each key that does not suit the service or the routine', async () => {
    const said = await site.findingsOf({
      jobs: {
        a: sync('Contact'),
        b: sync('Contacts', { paging: { ...BY_CURSOR, parameter: 'Cursr' } }),
        c: sync('Contacts', { paging: BY_CURSOR, since: { column: 'Updated', parameter: 'Snce' } }),
        d: sync('People', { procedure: 'contacts_misnamed' }),
        e: sync('People', { procedure: 'with_action' }),
        f: sync('People', { body: { a: 1 }, parameters: { Tenant: null } }),
      },
    });
    for (const line of [
      /jobs\.a\.method.*no method named Contact\. Did you mean Contacts/,
      /jobs\.b\.paging\.parameter.*\{Cursr\}\. Did you mean Cursor/,
      /jobs\.c\.since\.column.*Contacts\.UpdatedAt/,
      /jobs\.c\.since\.parameter.*Did you mean Since/,
      /jobs\.d\.procedure.*does not take the table Contacts/,
      /jobs\.e\.procedure.*say mode: batch/,
      /jobs\.f\.body.*is a GET/,
      /jobs\.f\.parameters\.Tenant.*Nothing that the job calls takes/,
    ])
      expect(said).toMatch(line);
  });
});
