import { Inject, Injectable } from '@nestjs/common';
import { DataSource, LessThan, LessThanOrEqual, MoreThanOrEqual, type Repository } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { LoginLogEntry, type LoginResult } from './login-log-entry.js';

export interface LoginLogFilter {
  reference?: string;
  provider?: string;
  result?: LoginResult;
  userId?: number;
  address?: string;
  from?: Date;
  until?: Date;
  /** Part of the username, subject or reason, in any case. The only filter that no index serves. */
  text?: string;
  /** The `next` of the page before. */
  before?: number;
  limit?: number;
}

type NewEntry = Pick<LoginLogEntry, 'reference' | 'provider' | 'result' | 'address'> &
  Partial<Pick<LoginLogEntry, 'reason' | 'userId' | 'username' | 'subject' | 'userAgent'>>;

const LARGEST_PAGE = 500;
const PRUNED_AT_ONCE = 2000;
const PRUNING_ROUNDS = 50;

/** Much of an entry is a stranger's text, and none of it may keep the entry from being stored. */
const clip = (text: string | null | undefined, length: number) =>
  text
    ?.slice(0, length)
    .toWellFormed()
    .replace(/\p{Cc}/gu, ' ') ?? null;

@Injectable()
export class LoginLog {
  private readonly rows: Repository<LoginLogEntry>;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    dataSource: DataSource,
  ) {
    this.rows = dataSource.getRepository(LoginLogEntry);
  }

  async add({ reason, userId, subject, address, userAgent, ...entry }: NewEntry): Promise<void> {
    await this.rows
      .createQueryBuilder()
      .insert()
      .values({
        ...entry,
        reason: clip(reason, 4000),
        userId: userId != null && Math.abs(userId) < 2 ** 31 ? userId : null,
        subject: clip(subject, 400),
        address: clip(address, 64) ?? '',
        userAgent: clip(userAgent, 400),
      })
      .updateEntity(false)
      .execute();
  }

  /** Newest first. Pages are found by ID, so that the last costs no more than the first. */
  async find(filter: LoginLogFilter = {}): Promise<{ entries: LoginLogEntry[]; next?: number }> {
    const { provider, result, userId, address, from, until, text, before } = filter;
    const limit = Math.max(1, Math.min(filter.limit ?? 50, LARGEST_PAGE));
    const query = this.rows
      .createQueryBuilder('entry')
      .orderBy('entry.loginLogId', 'DESC')
      .limit(limit + 1);

    const equal = { reference: filter.reference?.trim().toUpperCase(), provider, result, userId, address };
    for (const [column, value] of Object.entries(equal))
      if (value !== undefined) query.andWhere({ [column]: value });
    if (before !== undefined) query.andWhere({ loginLogId: LessThan(before) });
    if (from) query.andWhere({ loginDatetimeUtc: MoreThanOrEqual(from) });
    if (until) query.andWhere({ loginDatetimeUtc: LessThan(until) });
    if (text) {
      // Not LIKE, whose wildcards and escapes differ by engine.
      const holdsText = ['username', 'subject', 'reason'].map(
        (column) => `REPLACE(LOWER(entry.${column}), LOWER(:text), '') <> LOWER(entry.${column})`,
      );
      query.andWhere(`(${holdsText.join(' OR ')})`, { text: clip(text, 400) });
    }

    const found = await query.getMany();
    return {
      entries: found.slice(0, limit),
      next: found.length > limit ? found[limit - 1]?.loginLogId : undefined,
    };
  }

  /** In small steps, so that sign-ins never wait behind one large delete. */
  async prune(): Promise<void> {
    const old = { loginDatetimeUtc: LessThan(new Date(Date.now() - this.config.signIn.logRetentionMs)) };
    for (let round = 0; round < PRUNING_ROUNDS; round++) {
      const oldest = await this.rows.find({
        select: { loginLogId: true },
        where: old,
        order: { loginDatetimeUtc: 'ASC' },
        take: PRUNED_AT_ONCE,
      });
      if (oldest.length === 0) return;
      const last = Math.max(...oldest.map(({ loginLogId }) => loginLogId));
      await this.rows.delete({ ...old, loginLogId: LessThanOrEqual(last) });
    }
  }
}
