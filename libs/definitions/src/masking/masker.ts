import { storable } from '#database';
import { MASK } from '../secrets/secret.js';
import { maskFields } from './secret-fields.js';

/** A shorter secret would match all over the text. It is still masked where its name gives it away. */
const MIN_SECRET_LENGTH = 4;
/** A secret that straddles the cut must be seen whole to be recognised. */
export const MASKING_MARGIN = 8192;

const USUAL_NAMES =
  'password|passwd|passphrase|secret|authorization|cookie|signature|(api|access|private|subscription|functions)[-_]?key|' +
  '(access|refresh|id|auth|api|bearer|session|security|private)[-_]?token|^(x-)?(token|pwd|sig)$';

/** Recognises the names of headers, query keys, columns and fields whose values are secret. */
export function secretNamePattern(more: string[]): RegExp {
  const exact = more.map((name) => `^${name.replace(/[^\w]/g, '\\$&')}$`);
  return new RegExp([USUAL_NAMES, ...exact].join('|'), 'i');
}
const DEFAULT_PATTERN = secretNamePattern([]);

/** Takes secrets out of what is logged: those that it has been told of, and the values of secret names. */
export class Masker {
  /** The longest secret first, since one may contain another. */
  private known: string[] = [];

  constructor(private readonly names = DEFAULT_PATTERN) {}

  /** In all their forms. */
  get secrets(): readonly string[] {
    return this.known;
  }

  /** Adds the secret, and the encoded forms in which a service might echo it. */
  addSecret(secret: string): void {
    if (secret.length < MIN_SECRET_LENGTH || this.known.includes(secret)) return;
    const inXml = secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const inJson = JSON.stringify(secret).slice(1, -1);
    const forms = [
      secret,
      encodeURIComponent(secret.toWellFormed()),
      inJson,
      inJson.replaceAll('/', '\\/'),
      inXml,
    ];
    this.known = [...new Set([...this.known, ...forms])].sort((a, b) => b.length - a.length);
  }

  isSecretName(name: string): boolean {
    return this.names.test(name);
  }

  /** The text masked, and cut to about `maxLength` with a note. If it is only the start of a text, `length` is the full one. */
  text(whole: string, maxLength = Infinity, length = whole.length, unit = 'characters'): string {
    let text = whole.slice(0, maxLength + MASKING_MARGIN);
    for (const secret of this.known) text = text.replaceAll(secret, MASK);
    text = maskFields(text, (name) => this.isSecretName(name));
    const isCut = text.length > maxLength || length > maxLength + MASKING_MARGIN;
    return storable(isCut ? `${text.slice(0, maxLength)}… (cut from ${length} ${unit})` : text);
  }

  headers(headers: Record<string, string>): Record<string, string> {
    const entries = Object.entries(headers);
    // A procedure's own token may come back in the reply.
    for (const [name, value] of entries)
      if (this.isSecretName(name)) this.addSecret(value.replace(/^\w+ /, ''));
    return Object.fromEntries(
      entries.map(([name, value]) => [name, this.isSecretName(name) ? MASK : this.text(value)]),
    );
  }
}
