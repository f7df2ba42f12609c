// The service that the batches call. Below /slow it answers after 20 ms, elsewhere at once.
import { createServer } from 'node:http';

createServer(({ url }, response) => {
  const answer = () =>
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end(JSON.stringify({ url, text: 'x'.repeat(200) }));
  if (url.startsWith('/slow')) setTimeout(answer, 20);
  else answer();
}).listen(process.env.PORT, '127.0.0.1');
