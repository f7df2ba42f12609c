import * as current from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { onTestFinished } from 'vitest';

export const MCP_HEADERS = {
  'content-type': 'application/json',
  accept: 'application/json, text/event-stream',
};

const INFO = { name: 'test', version: '1' };
const ofSdk2 = (mode) => () => [
  new current.Client(INFO, { versionNegotiation: { mode } }),
  current.StreamableHTTPClientTransport,
];

export const MCP_CLIENTS = {
  'SDK 1': () => [new Client(INFO), StreamableHTTPClientTransport],
  'SDK 2 on 2025-11-25': ofSdk2('legacy'),
  'SDK 2 on 2026-07-28': ofSdk2({ pin: '2026-07-28' }),
  'SDK 2, negotiating': ofSdk2('auto'),
};

/** A real client, until the test ends. Once it has listed the tools, it holds each answer against its schema. */
export async function connectMcp(url, headers = {}, kind = 'SDK 1') {
  const [client, Transport] = MCP_CLIENTS[kind]();
  await client.connect(new Transport(new URL(url), { requestInit: { headers } }));
  onTestFinished(() => client.close());
  return client;
}

export const toolCall = (id, name, given = {}) => ({
  jsonrpc: '2.0',
  id,
  method: 'tools/call',
  params: { name, arguments: given },
});

export const postMcp = (site, api, body, headers = {}) =>
  site.send(`/ws/${api}/v1/mcp`, {
    method: 'POST',
    body: typeof body === 'string' ? body : JSON.stringify(body),
    headers: { ...MCP_HEADERS, ...headers },
  });

/** The message of a tool's error, or else false. */
export const errorOf = ({ isError, content }) => isError === true && JSON.parse(content[0].text).ErrorMessage;
