// A file that the user has asked for. It is written whole or not at all, and replaces little.
import { randomBytes } from "node:crypto";
import { lstatSync, rmSync, statSync, writeFileSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { SheetOrder } from "../../node/ports/sheets.js";
import { OWNER_ONLY } from "../store/disk.js";
import { explaining, explainingAsync } from "../store/file-errors.js";

export interface FileKind {
  /** In lower case, with its dot. */
  readonly ending: string;
  readonly example: string;
}

type Texts = AsyncIterable<string> | Iterable<string>;

const draftOf = (file: string): string => `${file}.${randomBytes(4).toString("hex")}.new`;

function checkDestination({ file, force }: SheetOrder, { ending, example }: FileKind): void {
  if (!statSync(dirname(file), { throwIfNoEntry: false })?.isDirectory())
    throw new UserError(`There is no folder ${quoted(dirname(file))}. Make it, or choose another.`);
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isFile())
    throw new UserError(`${quoted(file)} is not an ordinary file. Name one, such as ${example}.`);
  // A slip of the keyboard must not cost a backup, or another node's key.
  const mayBeForced = file.toLowerCase().endsWith(ending);
  if (force && mayBeForced) return;
  const remedy = mayBeForced
    ? ", or add --force to replace it"
    : `: only a ${ending} file is ever replaced`;
  throw new UserError(`${quoted(file)} exists. Choose another name${remedy}.`);
}

/** For work that takes a while, which should not be done only to find that it cannot be saved. */
export function checkAskedFile(order: SheetOrder, kind: FileKind): void {
  explaining("write", order.file, () => {
    checkDestination(order, kind);
    const draft = draftOf(order.file);
    writeFileSync(draft, "", { flag: "wx" });
    rmSync(draft);
  });
}

async function writeDraft(draft: string, texts: Texts): Promise<void> {
  const handle = await open(draft, "wx", OWNER_ONLY);
  try {
    for await (const text of texts) await handle.appendFile(text);
    await handle.datasync();
  } finally {
    await handle.close();
  }
}

export async function writeAskedFile(
  order: SheetOrder,
  kind: FileKind,
  texts: Texts,
): Promise<void> {
  const { file } = order;
  await explainingAsync("write", file, async () => {
    checkDestination(order, kind);
    const draft = draftOf(file);
    try {
      await writeDraft(draft, texts);
      // A long history takes a while, and something else may have taken the name by now.
      checkDestination(order, kind);
      await rename(draft, file);
    } finally {
      await rm(draft, { force: true });
    }
  });
}
