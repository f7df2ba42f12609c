import { OpenAPIClientAxios } from 'openapi-client-axios';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startDemo } from '../support/demo.js';
import { createDatabase, onEachEngine } from '../support/engines.js';
import { SLOW } from '../support/tiers.js';
import { expectValid } from './described.js';
import { basic, usePublished } from './support.js';

const sql = {
  postgres: `
    CREATE TYPE order_line AS ("Article" varchar(5), "Quantity" smallint);
    CREATE FUNCTION find_orders(p_id bigint, p_day date, p_key uuid, p_ids int[]) RETURNS void LANGUAGE sql AS '';
    CREATE PROCEDURE save_order(p_order_id int, "p_Lines" order_line[], "Price" numeric, p_is_paid boolean, p_client_id text,
      INOUT "Total" int) LANGUAGE sql AS 'SELECT 1';
    CREATE FUNCTION save_photo(p_request_body_binary bytea) RETURNS TABLE (size int, http_status_code int)
      LANGUAGE sql AS 'SELECT 1, 200';`,
  mssql: `
    CREATE TYPE OrderLine AS TABLE (Article varchar(5), Quantity smallint);
    CREATE TYPE Ids AS TABLE (Id int);
    GO
    CREATE PROCEDURE find_orders @Id bigint, @Day date, @Key uniqueidentifier, @Ids Ids READONLY AS RETURN
    GO
    CREATE PROCEDURE save_order @OrderId int, @Lines OrderLine READONLY, @Price money, @IsPaid bit, @ClientId varchar(99),
      @Total int OUTPUT AS RETURN
    GO
    CREATE PROCEDURE save_photo @RequestBodyBinary varbinary(max) AS RETURN`,
};

const ORDER = { type: 'object', properties: { Id: { type: 'integer' } } };
const ORDERS = { type: 'array', items: { $ref: '#/components/schemas/Order' } };
const methods = {
  find: {
    verb: 'GET',
    path: '/orders/{Id}?day={Day}&key={Key}&id={Ids...}',
    procedure: 'find_orders',
    response: 'rows',
    summary: 'Find orders',
    tags: ['Orders'],
    parameters: { Day: { description: 'The day of sale', example: '2024-01-31', required: true } },
    responseSchema: ORDERS,
  },
  save: {
    verb: 'PUT',
    path: '/orders/{OrderId}',
    procedure: 'save_order',
    body: 'json',
    response: 'row',
    parameters: { IsPaid: { required: true } },
    statuses: { 201: 'Created', 409: 'Already sent' },
  },
  photo: {
    verb: 'PUT',
    path: '/photo',
    procedure: 'save_photo',
    body: 'binary',
    response: 'rows',
    requestType: 'image/png',
    roles: ['Clerk'],
  },
  missing: {
    verb: 'GET',
    path: '/missing/{Name}',
    procedure: 'not_yet_written',
    anonymous: true,
    responseType: 'text/csv',
  },
};

const definitions = {
  clients: { partner: { secret: 'secret' }, other: { secret: 'secret' } },
  apis: {
    shop: {
      title: 'Shop',
      description: 'Orders.',
      clients: ['partner'],
      rateLimit: { requests: 1000, per: '1m' },
      schemas: { Order: ORDER },
      versions: { v1: { deprecated: true, methods }, v2: { inherits: 'v1', methods: { photo: null } } },
    },
    keyed: {
      anonymous: true,
      versions: {
        v1: {
          methods: {
            save: {
              ...methods.save,
              idempotencyKey: true,
              bind: { Price: { from: 'header.X-Price', required: true } },
            },
            change: {
              verb: 'PATCH',
              path: '/change',
              procedure: 'save_photo',
              contract: 'plain',
              bind: { RequestBodyBinary: 'request' },
            },
          },
        },
      },
    },
    empty: { anonymous: true, versions: { v1: {} } },
  },
};

onEachEngine('OpenAPI', (engine) => {
  const site = usePublished(engine, {
    sql,
    definitions,
    env: { PROCGATE_PUBLIC_URL: 'https://example.com/gate' },
  });
  const headers = basic('partner', 'secret');
  const documentOf = async (version) =>
    (await site.send(`/gate/ws/${version}/openapi.json`, { headers })).json;
  let v1;
  beforeAll(async () => void (v1 = await documentOf('shop/v1')));

  test('it passes an independent validator, also with no methods', async () => {
    await expectValid(v1);
    await expectValid(await documentOf('empty/v1'));
  });

  test('it has the public addresses, and names no procedure or client', () => {
    expect(v1.servers).toEqual([{ url: 'https://example.com/gate/ws/shop/v1' }]);
    expect(v1.components.securitySchemes).toMatchObject({
      oauth: { flows: { clientCredentials: { tokenUrl: 'https://example.com/gate/oauth/token' } } },
      session: { name: '__Secure-procgate_session' },
    });
    expect(JSON.stringify(v1)).not.toMatch(/find_orders|partner|client_?id/i);
  });

  test("parameters have their real types and the definition's words", () => {
    expect(v1.paths['/orders/{Id}'].get).toMatchObject({
      operationId: 'find',
      summary: 'Find orders',
      tags: ['Orders'],
      parameters: [
        { name: 'Id', in: 'path', required: true, schema: { type: 'integer', format: 'int64' } },
        {
          name: 'day',
          in: 'query',
          required: true,
          description: 'The day of sale',
          schema: { format: 'date' },
        },
        { name: 'key', schema: { type: 'string', format: 'uuid' } },
        { name: 'id', schema: { type: 'array', items: { type: 'integer', maximum: 2147483647 } } },
      ],
      responses: { 200: { content: { 'application/json': { schema: ORDERS } } }, 400: {}, 401: {}, 429: {} },
    });
    expect(v1.components.schemas.Order).toEqual(ORDER);
  });

  test('a JSON body has the parameters that a caller may set, and one path has one spelling', () => {
    const { parameters, requestBody, responses } = v1.paths['/orders/{Id}'].put;
    expect(parameters).toMatchObject([{ name: 'Id', schema: { format: 'int32' } }]);
    const { properties, required } = requestBody.content['application/json'].schema;
    expect([Object.keys(properties), required]).toEqual([['Lines', 'Price', 'IsPaid', 'Total'], ['IsPaid']]);
    expect(Object.values(properties.Lines.items.properties)).toMatchObject([
      { maxLength: 5 },
      { maximum: 32767 },
    ]);
    expect(Object.keys(responses)).toEqual(['201', '400', '401', '403', '404', '409', '429', 'default']);
    expect(responses[201].content['application/json'].schema.properties).toHaveProperty('Total');
  });

  test('Idempotency-Key is shown wherever it is honoured, and a header that must be bound is required', async () => {
    const { paths } = await documentOf('keyed/v1');
    expect(paths['/change'].patch).toMatchObject({
      // Only a function is known to answer rows.
      parameters: [
        { name: 'Idempotency-Key' },
        ...engine.pick({ postgres: [{ name: '$format' }], mssql: [] }),
      ],
      responses: { 422: {} },
    });
    expect(paths['/orders/{OrderId}'].put).toMatchObject({
      parameters: [{ name: 'OrderId' }, { name: 'Idempotency-Key' }, { name: 'X-Price', required: true }],
      responses: { 403: {}, 422: {} },
    });
  });

  test('rows have the columns that a signature declares, less those of the contract', () => {
    const { items } = v1.paths['/photo'].put.responses[200].content['application/json'].schema;
    expect(items).toEqual(
      engine.pick({
        postgres: {
          type: 'object',
          properties: { size: expect.objectContaining({ type: ['integer', 'null'] }) },
        },
        mssql: { type: 'object', additionalProperties: true },
      }),
    );
  });

  test('each method says who may call it, and one whose procedure is missing is still there', () => {
    expect(v1.paths['/orders/{Id}'].get.security).toEqual([{ basic: [] }, { oauth: [] }]);
    expect(v1.paths['/photo'].put).toMatchObject({
      security: [{ session: [] }],
      requestBody: { content: { 'image/png': {} } },
    });
    expect(v1.paths['/missing/{Name}'].get).toMatchObject({
      security: [],
      responses: { 200: { content: { 'text/csv': {} } } },
    });
  });

  test('each version has its own methods, and a deprecated one is marked', async () => {
    const v2 = await documentOf('shop/v2');
    await expectValid(v2);
    expect(Object.keys(v2.paths)).toEqual(['/orders/{Id}', '/missing/{Name}']);
    expect([v1, v2].map(({ paths }) => paths['/orders/{Id}'].get.deprecated)).toEqual([true, undefined]);
  });

  test.each(['openapi.json', 'docs'])('%s is as protected as its API', async (name) => {
    const statusOf = async (api, headers) => (await site.send(`/ws/${api}/v1/${name}`, { headers })).status;
    const callers = [{}, { accept: 'text/html' }, basic('other', 'secret'), headers];
    expect(await Promise.all(callers.map((caller) => statusOf('shop', caller)))).toEqual([
      401, 401, 403, 200,
    ]);
    expect(await statusOf('empty', {})).toBe(200);
  });

  test("the try-it page's files are found under the public path", async () => {
    const links = (await site.send('/gate/ws/empty/v1/docs')).text.match(/(?<=")\/[^"]+/g);
    expect(links).toHaveLength(6);
    for (const link of links)
      expect([link.slice(0, 6), (await site.send(link)).status]).toEqual(['/gate/', 200]);
    expect((await site.send('/ws/_try-it/package.json')).status).toBe(404);
  });
});

onEachEngine('a client generated from the description', (engine) => {
  test('calls the demo', SLOW, async () => {
    const db = await createDatabase(engine);
    onTestFinished(() => db.drop());
    const demo = await startDemo({ env: { DATABASE_URL: db.url } });
    onTestFinished(async () => void (await demo.stop()));

    const definition = await (
      await fetch(`${demo.url}/ws/spokes/v1/openapi.json`, { headers: demo.asPartner })
    ).json();
    await expectValid(definition);
    const client = await new OpenAPIClientAxios({
      definition,
      axiosConfigDefaults: { headers: demo.asPartner, proxy: false },
    }).init();

    const { data: stations } = await client['list-stations']({ district: 'Harbour' });
    expect(stations.length).toBeGreaterThan(0);
    const [StationId] = Object.values(stations[0]);
    expect((await client['get-station']({ StationId })).status).toBe(200);

    const { schema } = client.api.getOperation('report-fault').requestBody.content['application/json'];
    const description = Object.keys(schema.properties).find((name) => /description/i.test(name));
    expect((await client['report-fault']({ StationId }, { [description]: 'A flat tyre' })).status).toBe(201);
  });
});
