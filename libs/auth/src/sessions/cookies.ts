import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { parse } from 'cookie';
import type { CookieOptions, Response } from 'express';
import { CONFIG, type Config } from '#config';
import { isToken, newToken } from '../tokens.js';

/** Procgate's two cookies: the session, and a mark that ties a sign-in to the browser that began it. */
@Injectable()
export class Cookies {
  private readonly options: CookieOptions;
  private readonly sessionName: string;
  private readonly markPrefix: string;

  constructor(@Inject(CONFIG) private readonly config: Config) {
    const { secure, path, sessionName, markPrefix } = config.cookies;
    this.options = { httpOnly: true, sameSite: 'lax', secure, path };
    this.sessionName = sessionName;
    this.markPrefix = markPrefix;
  }

  sessionToken({ headers: { cookie } }: IncomingMessage): string | undefined {
    const token = cookie && parse(cookie)[this.sessionName];
    return isToken(token) ? token : undefined;
  }

  setSession(response: Response, token: string): void {
    response.cookie(this.sessionName, token, this.options);
  }

  clearSession(response: Response): void {
    response.clearCookie(this.sessionName, this.options);
  }

  /** A mark is used again, so that they do not pile up. A new one has a name of its own, so that two tabs keep both. */
  markBrowser(request: IncomingMessage, response: Response): string {
    const [name, mark] = this.marksOf(request)[0] ?? [
      this.markPrefix + randomBytes(4).toString('hex'),
      newToken(),
    ];
    response.cookie(name, mark, { ...this.options, maxAge: this.config.signIn.timeoutMs + 60_000 });
    return mark;
  }

  hasMark(request: IncomingMessage, wanted: string): boolean {
    return this.marksOf(request).some(([, mark]) => mark === wanted);
  }

  private marksOf({ headers: { cookie = '' } }: IncomingMessage): [string, string][] {
    return Object.entries(parse(cookie)).filter(
      (pair): pair is [string, string] =>
        pair[0].startsWith(this.markPrefix) && /^[\w-]+$/.test(pair[0]) && isToken(pair[1]),
    );
  }
}
