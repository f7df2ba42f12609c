const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };

/** A number with all the digits that were typed, which `JSON.stringify` and `String` both keep. */
export class ExactNumber {
  constructor(private readonly text: string) {}

  toString(): string {
    return this.text;
  }

  /** A browser with no `JSON.rawJSON` sends a long number as a string, which Procgate reads as exactly. */
  toJSON(): unknown {
    if (rawJSON) return rawJSON(this.text);
    return String(Number(this.text)) === this.text ? Number(this.text) : this.text;
  }
}

const NUMBER = /^([+-]?)(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d{1,3})?$/i;

/** Takes `+5`, `007` and `.5` too, which JSON does not. A comma is refused, since `1,500` could mean two things. */
export function exactNumberOf(text: string): ExactNumber | undefined {
  const match = NUMBER.exec(text.trim());
  if (!match) return undefined;
  const [, sign, whole = '', fraction, exponent = ''] = match;
  return new ExactNumber(
    `${sign === '-' ? '-' : ''}${whole || '0'}${fraction ? `.${fraction}` : ''}${exponent}`,
  );
}
