import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { lstatSync, mkdtempSync, rmdirSync, unlinkSync } from "node:fs";
import type { Server } from "node:net";
import { dirname, join, resolve } from "node:path";
import { ignoringFailure } from "../../../adapters/store/disk.js";

// macOS has the shortest limit. Node would cut a longer path short without a word.
const ADDRESS_BYTES_MAX = 103;
const FOLDER_PREFIX = "amikopay-";
const SOCKET_NAME = "control";
const HAS_PIPES = process.platform === "win32";

/** Listens under the first of these folders that will do, and resolves with the address. */
export async function listenPrivately(server: Server, parents: readonly string[]): Promise<string> {
  if (HAS_PIPES) return listen(server, `\\\\.\\pipe\\amikopay-${randomBytes(16).toString("hex")}`);
  const failures: unknown[] = [];
  for (const parent of parents) {
    try {
      return await listenUnder(server, parent);
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}

/** Removes a socket, and its folder if nothing else is in it. */
export function removeAddress(address: string): void {
  if (HAS_PIPES) return;
  ignoringFailure(() => {
    if (lstatSync(address).isSocket()) unlinkSync(address);
  });
  ignoringFailure(() => rmdirSync(dirname(address)));
}

async function listenUnder(server: Server, parent: string): Promise<string> {
  // The folder is born with mode 0700, so there is no moment at which others can connect.
  const address = join(mkdtempSync(resolve(parent, FOLDER_PREFIX)), SOCKET_NAME);
  try {
    if (Buffer.byteLength(address) > ADDRESS_BYTES_MAX) {
      throw new Error(`the path ${address} is too long for a socket`);
    }
    return await listen(server, address);
  } catch (error) {
    removeAddress(address);
    throw error;
  }
}

async function listen(server: Server, address: string): Promise<string> {
  await once(server.listen(address), "listening");
  return address;
}
