import { once } from 'node:events';
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from 'node:http';
import { Server as NetServer } from 'node:net';
import { codeOf, type Config, messageOf, UserError } from '#config';

/** Longer than the 60 s for which proxies keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 65_000;
const HEADERS_TIMEOUT_MS = 20_000;
/** While closing: time for a request that is already on its way over an open connection to arrive. */
const LINGER_MS = 500;

function cannotListen(error: unknown, host: string, port: number): UserError {
  const reasons: Record<string, string | undefined> = {
    EADDRINUSE: `Port ${port} on ${host} is taken; stop what uses it, or set PORT to another.`,
    EACCES: `This user may not listen on port ${port}; set PORT to one above 1023.`,
    EADDRNOTAVAIL: `HOST is ${host}, which is not an address of this machine.`,
  };
  return new UserError(
    reasons[codeOf(error) ?? ''] ?? `Cannot listen on ${host}:${port}: ${messageOf(error)}.`,
  );
}

/** The listening socket. It holds requests until the application is ready, and lets them finish when it closes. */
export class FrontDoor {
  private readonly server: Server;
  private readonly early: [IncomingMessage, ServerResponse][] = [];
  private listener: RequestListener = (request, response) => this.early.push([request, response]);
  private closing = false;

  private constructor(basePath: string) {
    const options = {
      keepAliveTimeout: KEEP_ALIVE_MS,
      headersTimeout: HEADERS_TIMEOUT_MS,
      connectionsCheckingInterval: 5000,
    };
    this.server = createServer(options, (request, response) => {
      // A proxy may pass the public URL's path on, or strip it.
      if (basePath && request.url?.startsWith(`${basePath}/`))
        request.url = request.url.slice(basePath.length);
      if (this.closing) response.setHeader('Connection', 'close');
      this.listener(request, response);
    });
  }

  /** With no port, as for a worker that has none, nothing listens. */
  static async open({ host, basePath }: Config['http'], port: number | undefined): Promise<FrontDoor> {
    const door = new FrontDoor(basePath);
    if (port === undefined) return door;
    await once(door.server.listen(port, host), 'listening').catch((error: unknown) => {
      throw cannotListen(error, host, port);
    });
    return door;
  }

  admit(listener: RequestListener): void {
    this.listener = listener;
    for (const [request, response] of this.early.splice(0)) listener(request, response);
  }

  async close(): Promise<void> {
    if (!this.server.listening) return;
    this.closing = true;
    const sweep = setInterval(() => this.server.closeIdleConnections(), LINGER_MS);
    // HTTP's own close() would drop idle connections at once, under requests that are on their way.
    await once(NetServer.prototype.close.call(this.server), 'close');
    clearInterval(sweep);
  }
}
