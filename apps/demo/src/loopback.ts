import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import express, { type Express } from 'express';

/** An Express application on a free loopback port. It ends with the process. */
export async function listenOnLoopback(): Promise<{ app: Express; url: string }> {
  const app = express();
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { app, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}
