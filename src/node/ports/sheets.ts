/** Text, a count, or millisatoshi, which are written as satoshi and may be negative. */
export type SheetRow = readonly (string | number | bigint)[];

export interface SheetOrder {
  /** A full path. */
  readonly file: string;
  readonly force?: boolean;
}

/** Writes a CSV file on the node's machine, whole or not at all. */
export type WriteSheet = (
  order: SheetOrder,
  pages: AsyncIterable<readonly SheetRow[]>,
) => Promise<void>;
