import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { TLSSocket } from 'node:tls';
import { Duplex } from 'node:stream';
import Debug from 'tedious/lib/debug.js';
import MessageIO from 'tedious/lib/message-io.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeCertificate, OPENSSL } from '../../../../../test/calling/peers.js';
import { needing } from '../../../../../test/support/programs.js';
import { allowTlsToAddress } from './tls-to-address.js';

const PRELOGIN = 18;

/** tedious's own handshake with a TLS server whose records travel in its packets. Gives the name that was sent. */
async function shakeHands(certificate, { host, ca, trustsAny = false }) {
  let secured;
  const server = createServer((socket) => {
    const packets = new MessageIO(socket, 4096, new Debug());
    const records = new Duplex({
      read() {},
      writev: (chunks, done) => (
        packets.sendMessage(PRELOGIN, Buffer.concat(chunks.map(({ chunk }) => chunk))),
        done()
      ),
    });
    packets.incomingMessageStream.on('data', (message) => message.on('data', (bytes) => records.push(bytes)));
    secured = new TLSSocket(records, { isServer: true, ...certificate }).on('error', () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = connect(server.address().port, '127.0.0.1');
  onTestFinished(() => void (socket.destroy(), server.close()));

  const messageIo = new MessageIO(socket, 4096, new Debug());
  const connection = { messageIo, performTlsNegotiation: () => messageIo.startTls({ ca }, host, trustsAny) };
  allowTlsToAddress(connection);
  await connection.performTlsNegotiation();
  return secured.servername;
}

describe(...needing(OPENSSL, 'openssl', 'TLS to an IP address'), () => {
  test('sends no name, and holds the certificate against the address', async () => {
    const certificate = makeCertificate('localhost');
    const ca = certificate.cert;
    expect(await shakeHands(certificate, { host: '127.0.0.1', ca })).toBe(false);
    await expect(shakeHands(certificate, { host: '127.0.0.2', ca })).rejects.toThrow(
      "not in the cert's list",
    );
    await expect(shakeHands(certificate, { host: '127.0.0.1' })).rejects.toThrow('unable to verify');
    expect(await shakeHands(certificate, { host: '127.0.0.2', trustsAny: true })).toBe(false);
    expect(await shakeHands(certificate, { host: 'localhost', ca })).toBe('localhost');
  });
});
