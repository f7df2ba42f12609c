/** The memory of these bytes, to be moved to another thread rather than copied. Small buffers share theirs, and are copied. */
export const transferable = (all: Uint8Array[]): ArrayBuffer[] =>
  [...new Set(all.map(({ buffer }) => buffer as ArrayBuffer))].filter(
    ({ byteLength }) => byteLength > Buffer.poolSize,
  );
