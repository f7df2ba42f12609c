/** A `sql_variant`'s value, with what a column of its own type would say of it. */
export class Variant {
  constructor(
    readonly value: unknown,
    readonly metadata: { type: { name: string }; dataLength?: number },
  ) {}
}
