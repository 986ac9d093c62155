// A watchtower's folder: its format's version, its log, and for each box a file of slips and nothing else.
import { existsSync } from "node:fs";
import { open, readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { utf8 } from "../../base/bytes.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import type { BoxName, TowerShelf } from "../../node/ports/tower-shelf.js";
import { SLIP_BYTES } from "../../wire/messages/tower-messages.js";
import {
  appendSynced,
  createFolderOf,
  OWNER_ONLY,
  replaceFile,
  syncFolderOfAsync,
} from "../store/disk.js";
import { explainingAsync } from "../store/file-errors.js";

const BOX_FILE = /^([\da-f]{64})-([\da-f]{64})$/;

export function shelfIn(folder: string): TowerShelf {
  const logFile = join(folder, "watch-log");
  const fileOf = ({ client, box }: BoxName): string => join(folder, `${client}-${box}`);

  async function checkVersion(): Promise<void> {
    const file = join(folder, "version");
    if (!existsSync(file))
      return replaceFile(file, utf8(`${JSON.stringify({ version: FORMAT_VERSIONS.tower })}\n`));
    refuseNewer("tower", versionIn(await readFile(file, "utf8")), quoted(folder));
  }

  async function list(): ReturnType<TowerShelf["open"]> {
    await checkVersion();
    const boxes = [];
    for (const file of await readdir(folder)) {
      const [, client, box] = BOX_FILE.exec(file) ?? [];
      if (!client || !box) continue;
      // A crash may have left part of a slip, which the next append overwrites.
      const slips = Math.floor((await stat(join(folder, file))).size / SLIP_BYTES);
      if (slips > 0) boxes.push({ client, box, slips });
      else await rm(join(folder, file));
    }
    return boxes;
  }

  async function read(file: string, position: number, slips: number): Promise<Uint8Array> {
    const handle = await open(file).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
    if (!handle) return new Uint8Array();
    const { buffer, bytesRead } = await handle
      .read({ buffer: Buffer.allocUnsafe(slips * SLIP_BYTES), position: position * SLIP_BYTES })
      .finally(() => handle.close());
    return buffer.subarray(0, bytesRead - (bytesRead % SLIP_BYTES));
  }

  async function append(file: string, position: number, slips: Uint8Array): Promise<void> {
    const isNew = position === 0;
    const handle = await open(file, isNew ? "w" : "r+", OWNER_ONLY);
    await appendSynced(handle.fd, position * SLIP_BYTES, slips).finally(() => handle.close());
    if (isNew) await syncFolderOfAsync(file);
  }

  return {
    open() {
      createFolderOf(logFile);
      return explainingAsync("read", folder, list);
    },
    read: (name, position, slips) =>
      explainingAsync("read", fileOf(name), () => read(fileOf(name), position, slips)),
    append: (name, position, slips) =>
      explainingAsync("write", fileOf(name), () => append(fileOf(name), position, slips)),
    remove: (name) => explainingAsync("write", folder, () => rm(fileOf(name), { force: true })),
    readLog: () =>
      explainingAsync("read", logFile, async () =>
        existsSync(logFile) ? await readFile(logFile) : undefined,
      ),
    writeLog: (bytes) => replaceFile(logFile, bytes),
  };
}
