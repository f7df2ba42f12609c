import { Column, PrimaryColumn } from 'typeorm';
import { ApiEntity } from '#database';

/** What procedures write with `Log_LogError` and its siblings. */
@ApiEntity('Log')
export class ProcedureLogEntry {
  @PrimaryColumn({ type: 'bigint' }) logId!: string;
  @Column() logLevel!: string;
  @Column({ type: String, nullable: true }) logMessage!: string | null;
  @Column() logDatetimeUtc!: Date;
}
