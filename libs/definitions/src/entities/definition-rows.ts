import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';

@Entity('Definition')
export class DefinitionRow {
  @PrimaryColumn() section!: string;
  @PrimaryColumn() name!: string;
  /** JSON, as the user gave it but with its secrets sealed. */
  @Column() body!: string;
  /** A setting's value as plain text, for `Setting_Value`. */
  @Column({ type: String, nullable: true, select: false }) setting!: string | null;
  /** The installation's revision at the definition's last change. */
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
