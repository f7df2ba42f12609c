import { crc32, deflateRawSync } from 'node:zlib';

function fields(...pairs) {
  return Buffer.concat(
    pairs.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** A zip file of these texts, by name. `claims` stand in its directory in place of the true `flags`, `checksum` and `size`. */
export function zipOf(files, claims = {}) {
  const [entries, directory] = [[], []];
  for (const [fileName, text] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(fileName), Buffer.from(text)];
    const packed = deflateRawSync(bytes);
    const { flags = 0x800, checksum = crc32(bytes), size = bytes.length } = claims;
    const about = fields(
      [2, 20],
      [2, flags],
      [2, 8],
      [4, 0],
      [4, checksum],
      [4, packed.length],
      [4, size],
      [2, name.length],
      [2, 0],
    );
    const offset = Buffer.concat(entries).length;
    directory.push(fields([4, 0x02014b50], [2, 20]), about, fields([6, 0], [4, 0], [4, offset]), name);
    entries.push(fields([4, 0x04034b50]), about, name, packed);
  }
  const [start, listing, count] = [
    Buffer.concat(entries),
    Buffer.concat(directory),
    Object.keys(files).length,
  ];
  const end = fields(
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, listing.length],
    [4, start.length],
    [2, 0],
  );
  return Buffer.concat([start, listing, end]);
}
