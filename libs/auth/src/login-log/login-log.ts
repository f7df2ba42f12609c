import { Inject, Injectable } from '@nestjs/common';
import { DataSource, type FindOptionsWhere, In, IsNull, LessThan, Not, type Repository } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { between, containing, deleteInBatches, InjectRepository, RowLimit, whereGiven } from '#database';
import { toPage } from '#http';
import { LoginLogEntry, type LoginResult } from './login-log-entry.js';

interface LoginLogFilter {
  reference?: string;
  provider?: string;
  result?: LoginResult;
  userId?: number;
  address?: string;
  from?: Date;
  to?: Date;
  /** Part of the username, subject or reason, in any case. The only filter that no index serves. */
  search?: string;
  /** The `next` of the page before. */
  cursor?: string;
  limit: number;
}

type NewEntry = Pick<LoginLogEntry, 'reference' | 'provider' | 'result' | 'address'> &
  Partial<Pick<LoginLogEntry, 'reason' | 'userId' | 'username' | 'subject' | 'userAgent'>>;

/** Much of an entry is a stranger's text, and none of it may keep the entry from being stored. */
const clip = (text: string | null | undefined, length: number) =>
  text
    ?.slice(0, length)
    .toWellFormed()
    .replace(/\p{Cc}/gu, ' ') ?? null;

const REFUSALS: LoginResult[] = ['refused', 'throttled', 'failed'];

/** What is known of whoever was refused. Each kind has a limit of its own, so that junk pushes out only junk. */
type RefusedKind = 'verified' | 'named' | 'unknown';

@Injectable()
export class LoginLog {
  private readonly limits: Record<RefusedKind, RowLimit<LoginLogEntry>>;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    @InjectRepository(LoginLogEntry) private readonly rows: Repository<LoginLogEntry>,
    private readonly dataSource: DataSource,
  ) {
    const limit = (where: FindOptionsWhere<LoginLogEntry>) =>
      new RowLimit(dataSource, {
        entity: LoginLogEntry,
        where: { ...where, result: In(REFUSALS) },
        maxRows: config.signIn.maxLoggedRefusals,
        orderBy: 'loginLogId',
        sender: 'address',
      });
    this.limits = {
      verified: limit({ subject: Not(IsNull()) }),
      named: limit({ subject: IsNull(), userId: Not(IsNull()) }),
      unknown: limit({ subject: IsNull(), userId: IsNull() }),
    };
  }

  async add({ reason, userId, subject, address, userAgent, ...entry }: NewEntry): Promise<void> {
    if (REFUSALS.includes(entry.result))
      await this.limits[subject != null ? 'verified' : userId != null ? 'named' : 'unknown'].makeRoom();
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
  async find({ reference, from, to, search, cursor, limit, ...columns }: LoginLogFilter) {
    const loginLogId = cursor === undefined ? undefined : LessThan(cursor);
    const query = this.rows
      .createQueryBuilder('entry')
      .where(
        whereGiven({
          ...columns,
          reference: reference?.trim().toUpperCase(),
          loginLogId,
          loginDatetimeUtc: between(from, to),
        }),
      )
      .orderBy('entry.loginLogId', 'DESC')
      .limit(limit + 1);
    if (search) query.andWhere(...containing(search, ['username', 'subject', 'reason']));
    return toPage(
      await query.getMany(),
      limit,
      (entry) => entry.loginLogId,
      ({ loginLogId: id, loginDatetimeUtc: time, ...entry }) => ({ id, time, ...entry }),
    );
  }

  async prune(stopping: AbortSignal): Promise<void> {
    const loginDatetimeUtc = LessThan(new Date(Date.now() - this.config.signIn.keepLogMs));
    await deleteInBatches(this.dataSource, LoginLogEntry, { loginDatetimeUtc }, stopping);
    for (const limit of Object.values(this.limits)) await limit.trim(stopping);
  }
}
