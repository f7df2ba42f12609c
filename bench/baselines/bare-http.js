import { createServer } from 'node:http';

/** The least that a server can do: no routing, no authentication, no log. */
export function serveBare(answer) {
  createServer(async (request, response) => {
    const id = Number(request.url.slice(request.url.lastIndexOf('/') + 1));
    const body = id ? await answer(id, request) : '';
    response
      .writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) })
      .end(body);
  }).listen(process.env.PORT, '127.0.0.1');
}
