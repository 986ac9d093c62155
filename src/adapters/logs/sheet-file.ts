// A CSV file that the user has asked for.

import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { SheetOrder, SheetRow } from "../../node/ports/sheets.js";
import type { Settings } from "../../node/settings.js";
import { isOwnFile } from "../config/distinct-files.js";
import { explaining } from "../store/file-errors.js";
import { followLinks } from "../store/paths.js";
import { checkAskedFile, writeAskedFile } from "./asked-file.js";
import { asText, csvWriter, inSatoshi } from "./csv-cells.js";

/** Without it Excel reads the file in the system's old code page, and garbles every accent. */
const BYTE_ORDER_MARK = "\ufeff";

type Pages = AsyncIterable<readonly SheetRow[]> | Iterable<readonly SheetRow[]>;

const SHEET = { ending: ".csv", example: "table.csv" };

export const checkSheetOrder = (order: SheetOrder): void => checkAskedFile(order, SHEET);

const cellOf = (value: SheetRow[number]): string =>
  typeof value === "string"
    ? asText(value)
    : typeof value === "bigint"
      ? inSatoshi(value)
      : `${value}`;

async function* textsOf(pages: Pages): AsyncGenerator<string> {
  yield BYTE_ORDER_MARK;
  for await (const rows of pages) {
    const cells = rows.map((row) => row.map(cellOf));
    yield csvWriter().stringify(cells, { record_delimiter: "windows", quoted_match: ";" });
  }
}

export const writeSheetFile = (order: SheetOrder, pages: Pages): Promise<void> =>
  writeAskedFile(order, SHEET, textsOf(pages));

/** The same for a node, whose own files are never replaced. */
export async function writeNodesSheet(
  settings: Settings,
  order: SheetOrder,
  pages: Pages,
): Promise<void> {
  const { file } = order;
  const { snapshot } = settings;
  const isOwn = explaining(
    "write",
    file,
    () =>
      isOwnFile(settings, file) || (snapshot && followLinks(snapshot.file) === followLinks(file)),
  );
  if (isOwn)
    throw new UserError(`${quoted(file)} is one of the node's own files. Choose another name.`);
  await writeSheetFile(order, pages);
}
