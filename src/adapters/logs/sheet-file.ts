// A CSV file that the user has asked for.
import { randomBytes } from "node:crypto";
import { lstatSync, statSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { SheetOrder, SheetRow } from "../../node/ports/sheets.js";
import type { Settings } from "../../node/settings.js";
import { isOwnFile } from "../config/distinct-files.js";
import { OWNER_ONLY } from "../store/disk.js";
import { explaining, explainingAsync } from "../store/file-errors.js";
import { followLinks } from "../store/paths.js";
import { asText, csvWriter, inSatoshi } from "./csv-cells.js";

/** Without it Excel reads the file in the system's old code page, and garbles every accent. */
const BYTE_ORDER_MARK = "\ufeff";

type Pages = AsyncIterable<readonly SheetRow[]> | Iterable<readonly SheetRow[]>;

function checkDestination({ file, force }: SheetOrder): void {
  if (!statSync(dirname(file), { throwIfNoEntry: false })?.isDirectory())
    throw new UserError(`There is no folder ${quoted(dirname(file))}. Make it, or choose another.`);
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isFile())
    throw new UserError(`${quoted(file)} is not an ordinary file. Name one, such as table.csv.`);
  // A slip of the keyboard must not cost a backup, or another node's key.
  const mayBeForced = /\.csv$/i.test(file);
  if (force && mayBeForced) return;
  const remedy = mayBeForced
    ? ", or add --force to replace it"
    : ": only a .csv file is ever replaced";
  throw new UserError(`${quoted(file)} exists. Choose another name${remedy}.`);
}

/** For work that takes a while, which should not be done only to find that the name is taken. */
export function checkSheetOrder(order: SheetOrder): void {
  explaining("write", order.file, () => checkDestination(order));
}

const cellOf = (value: SheetRow[number]): string =>
  typeof value === "string"
    ? asText(value)
    : typeof value === "bigint"
      ? inSatoshi(value)
      : `${value}`;

async function writeDraft(draft: string, pages: Pages): Promise<void> {
  const handle = await open(draft, "wx", OWNER_ONLY);
  try {
    await handle.appendFile(BYTE_ORDER_MARK);
    for await (const rows of pages) {
      const cells = rows.map((row) => row.map(cellOf));
      await handle.appendFile(
        csvWriter().stringify(cells, { record_delimiter: "windows", quoted_match: ";" }),
      );
    }
    await handle.datasync();
  } finally {
    await handle.close();
  }
}

export async function writeSheetFile(order: SheetOrder, pages: Pages): Promise<void> {
  const { file } = order;
  await explainingAsync("write", file, async () => {
    checkDestination(order);
    const draft = `${file}.${randomBytes(4).toString("hex")}.new`;
    try {
      await writeDraft(draft, pages);
      // A long history takes a while, and something else may have taken the name by now.
      checkDestination(order);
      await rename(draft, file);
    } finally {
      await rm(draft, { force: true });
    }
  });
}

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
