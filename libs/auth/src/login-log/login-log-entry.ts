import { Column, PrimaryGeneratedColumn } from 'typeorm';
import { ApiEntity } from '#database';

/** `refused` is a decision and `failed` a fault. `tested` is an administrator's test, which signs nobody in. */
export const LOGIN_RESULTS = ['succeeded', 'refused', 'throttled', 'failed', 'tested'] as const;
export type LoginResult = (typeof LOGIN_RESULTS)[number];

@ApiEntity('LoginLog')
export class LoginLogEntry {
  @PrimaryGeneratedColumn({ type: 'bigint' }) loginLogId!: string;
  @Column({ insert: false }) loginDatetimeUtc!: Date;
  @Column() reference!: string;
  @Column() provider!: string;
  @Column({ type: String }) result!: LoginResult;
  @Column({ type: String, nullable: true }) reason!: string | null;
  @Column({ type: Number, nullable: true }) userId!: number | null;
  @Column({ type: String, nullable: true }) username!: string | null;
  /** Who the provider says that it is. Only a verified name is recorded. */
  @Column({ type: String, nullable: true }) subject!: string | null;
  @Column() address!: string;
  @Column({ type: String, nullable: true }) userAgent!: string | null;
}
