import { Column, Entity, PrimaryColumn } from 'typeorm';

/** One HTTP exchange with a service, with its secrets masked. */
@Entity()
export class LoggedCall {
  /** A bigint. */
  @PrimaryColumn() callId!: string;
  @Column() runId!: string;
  @Column() job!: string;
  @Column() service!: string;
  @Column() method!: string;
  @Column() requestId!: string;
  @Column() attempt!: number;
  @Column() verb!: string;
  @Column() url!: string;
  @Column({ type: Number, nullable: true }) statusCode!: number | null;
  @Column({ type: String, nullable: true }) error!: string | null;
  /** There was no reply, or its status was 400 or more. */
  @Column() failed!: boolean;
  @Column() startedAt!: Date;
  @Column() durationMs!: number;
  @Column() expiresAt!: Date;
  /** A JSON object, as is `responseHeaders`. */
  @Column() requestHeaders!: string;
  @Column({ type: String, nullable: true }) requestBody!: string | null;
  @Column({ type: String, nullable: true }) responseHeaders!: string | null;
  @Column({ type: String, nullable: true }) responseBody!: string | null;
}

/** A procedure call or an HTTP exchange of a run that was started with `debug`. */
@Entity()
export class TraceEntry {
  @PrimaryColumn() runNumber!: number;
  /** A bigint. */
  @PrimaryColumn() entryId!: string;
  /** A `Traced` as JSON. */
  @Column() body!: string;
}
