/** A put, or a delete if the record is absent. */
export interface Change {
  readonly table: string;
  readonly key: string;
  readonly record?: object;
}
