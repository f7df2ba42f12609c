import { unescape } from 'node:querystring';
import { tryRead } from '#config';
import { MASK, Masker, maskFields } from '#definitions';

/** A shorter value under a secret name might be an ordinary word elsewhere. It is still masked under that name. */
const SHORTEST_FOLLOWED = 12;
/** Each is searched for in every file. */
const MOST_FOLLOWED = 200;
const COOKIE_VALUE = /(?<=(?:^|, ?)[\w!#$%&'*+.^`|~-]+=)[^;,\s]+/g;
/** A replay must be able to store what is left, and `hasPassword` or `passwordChangedAt` gives nothing away. */
const NO_SECRET = /^(|true|false|null|\*{8}\d*|\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+-][\d:]+)?)?)$/i;

const unquoted = (value: string) => value.trim().replace(/^(\\?"|')(.*)\1$/s, '$2');

/** A value as it is written, and as JSON, a URL or XML would mean it. */
const readingsOf = (written: string): string[] => [
  written,
  tryRead(() => JSON.parse(`"${written}"`) as string) ?? '',
  unescape(written),
  written.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&'),
];

/**
 * Takes the secrets out of a whole recording. A value that is secret in one exchange is masked in all, since what one
 * reply calls `sid` may be the next request's `Authorization`.
 */
export class Redactor {
  /** For the person who records, since some of them may be ordinary data. */
  readonly maskedNames = new Set<string>();
  private readonly known = new Masker();
  private followed = 0;
  /** In replies each secret has a number of its own, or a job would take two cursors for one. */
  private readonly numbers = new Map<string, number>();

  /** For a value that is a secret wherever it stands. */
  add(secret: string): void {
    this.known.addSecret(secret);
  }

  /** For a value that may be a secret. True if it is new, and long enough to be masked wherever it stands. */
  follow(value: string): boolean {
    const isNew =
      value.length >= SHORTEST_FOLLOWED &&
      !/^[[{<]/.test(value) &&
      !NO_SECRET.test(value) &&
      !this.known.secrets.includes(value);
    if (isNew) this.add(value);
    return isNew;
  }

  /** Learns the values of the secret names in a text. */
  learn(text: string, names: Masker): void {
    maskFields(
      text,
      (name) => names.isSecretName(name),
      (value) => {
        for (const reading of readingsOf(unquoted(value)))
          if (this.followed < MOST_FOLLOWED && this.follow(reading)) this.followed++;
        return value;
      },
    );
  }

  learnHeaders(headers: Record<string, string>, names: Masker): void {
    for (const [name, value] of Object.entries(headers)) {
      if (!names.isSecretName(name)) this.learn(value, names);
      else if (!name.includes('cookie')) this.add(value.replace(/^\w+ /, ''));
      else
        for (const found of (name === 'cookie' ? value.replaceAll(';', ',') : value).match(COOKIE_VALUE) ??
          [])
          this.follow(found);
    }
  }

  inRequest(text: string, names: Masker): string {
    // In a replay, a request may carry a reply's numbered mask.
    return this.redact(text, names, () => MASK).replace(/\*{8}\d+/g, MASK);
  }

  inReply(text: string, names: Masker): string {
    return this.redact(text, names, this.numbered);
  }

  inReplyHeader(name: string, value: string, names: Masker): string {
    if (!names.isSecretName(name)) return this.inReply(value, names);
    // A procedure may look for a cookie by its name.
    return name === 'set-cookie' && value.includes('=')
      ? value.replace(COOKIE_VALUE, this.numbered)
      : this.numbered(value);
  }

  /** For a file that is not text, whose length must stay. */
  inBytes(bytes: Buffer): Buffer {
    const copy = Buffer.from(bytes);
    for (const secret of this.known.secrets.map((one) => Buffer.from(one)))
      for (let at = copy.indexOf(secret); at !== -1; at = copy.indexOf(secret, at + secret.length))
        copy.fill('*', at, at + secret.length);
    return copy;
  }

  private readonly numbered = (secret: string): string => {
    if (!this.numbers.has(secret)) this.numbers.set(secret, this.numbers.size + 1);
    return `${MASK}${this.numbers.get(secret) ?? ''}`;
  };

  private redact(whole: string, names: Masker, maskOf: (secret: string) => string): string {
    let current = '';
    const byName = maskFields(
      whole,
      (name) => names.isSecretName((current = name)),
      (value, quote) => {
        const bare = unquoted(value);
        if (NO_SECRET.test(bare)) return value;
        this.maskedNames.add(current);
        // A number of JSON stays a number.
        return quote === '"' && /^-?\d/.test(value) ? '0' : quote + maskOf(bare) + quote;
      },
    );
    return this.known.secrets.reduce((text, secret) => text.replaceAll(secret, maskOf), byName);
  }
}
