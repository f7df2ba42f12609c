import { Column, Entity, PrimaryColumn } from 'typeorm';
import { API_SCHEMA } from '#database';

/** What procedures write with `Log_LogError` and its siblings. */
@Entity('Log', { schema: API_SCHEMA })
export class ProcedureLogEntry {
  @PrimaryColumn({ type: 'bigint' }) logId!: string;
  @Column() logLevel!: string;
  @Column({ type: String, nullable: true }) logMessage!: string | null;
  @Column() logDatetimeUtc!: Date;
}
