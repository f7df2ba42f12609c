import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A table of one row. Writers of definitions lock the row, and every instance watches its revision. */
@Entity()
export class Installation {
  static readonly ROW = { installationId: 1 };

  @PrimaryColumn() installationId!: number;
  @Column() revision!: number;
  @Column({ type: String, nullable: true }) wrappedKey!: string | null;
}
