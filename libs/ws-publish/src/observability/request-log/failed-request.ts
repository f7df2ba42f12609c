import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

const optional = (type: typeof String | typeof Number) => Column({ type, nullable: true });

@Entity()
export class FailedRequest {
  @PrimaryGeneratedColumn({ type: 'bigint' }) id!: string;
  @Column() traceId!: string;
  @Column() startedAt!: Date;
  @Column() durationMs!: number;
  /** These three are null where the address names none. The address itself holds arguments, and is not kept. */
  @optional(String) api!: string | null;
  @optional(String) version!: string | null;
  @optional(String) method!: string | null;
  @Column() verb!: string;
  @optional(String) caller!: string | null;
  @Column() statusCode!: number;
  @optional(String) error!: string | null;
  /** The error number or SQLSTATE, and where it was raised. */
  @optional(String) sqlCode!: string | null;
  @optional(String) routine!: string | null;
  @optional(Number) line!: number | null;
  /** A JSON object of texts. */
  @optional(String) arguments!: string | null;
  /** How many failures this instance left out since the entry before. */
  @Column() droppedBefore!: number;
}
