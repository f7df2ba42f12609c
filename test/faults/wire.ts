// Just enough of each protocol's framing for a proxy to tell requests apart, and to put an error in place of an answer.

const int = (bytes, value, write) => {
  const buffer = Buffer.alloc(bytes);
  buffer[write](value, 0, bytes);
  return buffer;
};
const little = (bytes, value) => int(bytes, value, 'writeUIntLE');
const big = (bytes, value) => int(bytes, value, 'writeUIntBE');

/** Gives `each` every whole frame of a stream. `lengthOf` is undefined until it has enough bytes to tell. */
function framing(lengthOf, each) {
  let rest = Buffer.alloc(0);
  return (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    for (let length; (length = lengthOf(rest)) <= rest.length; rest = rest.subarray(length))
      each(rest.subarray(0, length));
  };
}

const TDS = {
  batch: 1,
  call: 3,
  login: 16,
  prelogin: 18,
  endOfMessage: 1,
  error: 0xaa,
  envChange: 0xe3,
  done: 0xfd,
};
const tdsAnswer = (status, body) =>
  Buffer.concat([Buffer.of(4, status), big(2, 8 + body.length), Buffer.of(0, 0, 1, 0), body]);
const tdsLength = (bytes) => (bytes.length < 8 ? undefined : bytes.readUInt16BE(2));

function tdsMessages(each) {
  const packets = [];
  return framing(tdsLength, (packet) => {
    packets.push(packet);
    if (packet[1] & TDS.endOfMessage) each(packets.splice(0));
  });
}

/** Of a batch, or of the first parameter of `sp_executesql`. */
function tdsStatement(type, body) {
  let at = body.readUInt32LE(0);
  if (type === TDS.batch) return body.toString('utf16le', at);
  at += 6;
  at += 1 + 2 * body[at] + 2;
  const isMax = body.readUInt16LE(at) === 0xffff;
  at += 7;
  const [start, length] = isMax ? [at + 12, body.readUInt32LE(at + 8)] : [at + 2, body.readUInt16LE(at)];
  return body.toString('utf16le', start, start + length);
}

const mssql = {
  requests: (each) =>
    tdsMessages((packets) => {
      const [[type]] = packets;
      const body = Buffer.concat(packets.map((packet) => packet.subarray(8)));
      const isSql = type === TDS.batch || type === TDS.call;
      const statement = isSql ? tdsStatement(type, body) : type === TDS.login ? 'login' : undefined;
      each({ bytes: Buffer.concat(packets), statement, text: body.toString('latin1').replaceAll('\0', '') });
    }),
  answers: (ended) => tdsMessages(ended),
  /** Each is `{ number, severity }`. */
  errors(errors) {
    const text = Buffer.from('Injected by the proxy.', 'utf16le');
    const tokens = errors.flatMap(({ number, severity }) => {
      const fields = Buffer.concat([
        little(4, number),
        Buffer.of(1, severity),
        little(2, text.length / 2),
        text,
        Buffer.of(0, 0),
        little(4, 1),
      ]);
      return [Buffer.of(TDS.error), little(2, fields.length), fields];
    });
    const body = Buffer.concat([...tokens, Buffer.of(TDS.done), little(2, 2), Buffer.alloc(10)]);
    return tdsAnswer(TDS.endOfMessage, body);
  },
  /** A packet that goes ahead of an answer, as part of it. Each change is its type and the bytes of its values. */
  envChanges: (changes) =>
    tdsAnswer(
      0,
      Buffer.concat(
        changes.flatMap(([type, values]) => [
          Buffer.of(TDS.envChange),
          little(2, 1 + values.length),
          Buffer.of(type),
          values,
        ]),
      ),
    ),
  isPrelogin: (packet) => packet[0] === TDS.prelogin,
  /** In the first packet of either side. */
  setEncryption(packet, value) {
    let option = 8;
    while (packet[option] !== 1) option += 5;
    packet[8 + packet.readUInt16BE(option + 1)] = value;
    return packet;
  },
};

const typedLength = (bytes) => (bytes.length < 5 ? undefined : 1 + bytes.readUInt32BE(1));
const typeOf = (message) => String.fromCharCode(message[0]);

const postgres = {
  requests(each) {
    const prepared = new Map();
    const [messages, statements] = [[], []];
    // The first message of a connection has no type.
    const lengthOf = (bytes) =>
      bytes[0] === 0 && bytes.length >= 4 ? bytes.readUInt32BE(0) : typedLength(bytes);
    return framing(lengthOf, (message) => {
      const type = typeOf(message);
      const [first, second] = message.toString('utf8', 5).split('\0');
      messages.push(message);
      if (type === 'P') prepared.set(first, second);
      if (type === 'B' || type === 'Q') statements.push(type === 'B' ? prepared.get(second) : first);
      if ('PBDEC'.includes(type)) return;
      const bytes = Buffer.concat(messages.splice(0));
      each({
        bytes,
        statement: type === '\0' ? 'login' : statements.splice(0).join('; ') || undefined,
        text: bytes.toString(),
      });
    });
  },
  // A login's first answer is a challenge.
  answers: (ended) => framing(typedLength, (message) => 'ZR'.includes(typeOf(message)) && ended()),
  /** Each is `{ code }`. */
  errors: (errors) =>
    Buffer.concat(
      errors.flatMap(({ code }) => {
        const fields = Buffer.from(`SFATAL\0VFATAL\0C${code}\0MInjected by the proxy.\0\0`);
        return [Buffer.from('E'), big(4, 4 + fields.length), fields];
      }),
    ),
};

export const WIRES = { mssql, postgres };
