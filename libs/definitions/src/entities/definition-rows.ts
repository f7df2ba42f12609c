import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';

/** The one row. Writers of definitions lock it, and every instance watches its revision. */
@Entity()
export class Installation {
  static readonly ROW = { installationId: 1 };

  @PrimaryColumn() installationId!: number;
  @Column() revision!: number;
  @Column({ type: String, nullable: true }) wrappedKey!: string | null;
}

@Entity('Definition')
export class DefinitionRow {
  @PrimaryColumn() section!: string;
  @PrimaryColumn() name!: string;
  /** JSON, as the user gave it but with its secrets sealed. */
  @Column() body!: string;
  /** A setting's value as plain text, for `Setting_Value`. */
  @Column({ type: String, nullable: true, select: false }) setting!: string | null;
  /** The installation's revision when this was last changed. */
  @Column() revision!: number;
}

@Entity()
export class DefinitionChange {
  @PrimaryGeneratedColumn() changeId!: number;
  @Column() section!: string;
  @Column() name!: string;
  /** Null records a removal. */
  @Column({ type: String, nullable: true }) body!: string | null;
  @Column() revision!: number;
  @Column() changedBy!: string;
  @Column({ insert: false }) changedAt!: Date;
}
