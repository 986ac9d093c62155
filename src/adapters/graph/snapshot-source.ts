// Reads the bytes of a graph snapshot from a file or a URL, within a size and a time.
import { constants } from "node:fs";
import { open } from "node:fs/promises";
import { messageOf, UserError } from "../../base/errors.js";
import { inBrief, quoted } from "../../base/text.js";
import type { FetchedSnapshot, GraphSnapshots } from "../../node/ports/graph-snapshots.js";
import type { RapidSyncSettings } from "../../node/settings.js";
import { SNAPSHOT_LIMITS } from "../../wire/gossip/rapid-sync/format.js";
import { explainFileError } from "../store/file-errors.js";

const FETCH_MS_MAX = 120_000;
const REFRESH_SECONDS = { file: 10, url: 3_600 };
/** The end of the path at which LDK's server has everything. With a time there, it has the changes since. */
const FROM_THE_START = /\/0(\.bin)?$/;
const NOT_FOUND = 404;

const tooLarge = (name: string): UserError =>
  new UserError(
    `${quoted(name)} is over ${SNAPSHOT_LIMITS.bytesMax / 2 ** 20} MB, the most that a graph ` +
      "snapshot may be. Check [graph] rapidSync.",
  );

async function gather(chunks: AsyncIterable<Uint8Array>, name: string): Promise<Uint8Array> {
  const gathered: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > SNAPSHOT_LIMITS.bytesMax) throw tooLarge(name);
    gathered.push(chunk);
  }
  return Buffer.concat(gathered);
}

function fileSource(file: string, refreshSeconds: number): GraphSnapshots {
  let lastVersion: string | undefined;

  async function read(): Promise<FetchedSnapshot | undefined> {
    // Opening a named pipe would otherwise wait for ever.
    const handle = await open(file, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const stats = await handle.stat();
      if (!stats.isFile())
        throw new UserError(`${quoted(file)} is not an ordinary file. Check [graph] rapidSync.`);
      const version = `${stats.ino} ${stats.size} ${stats.ctimeMs}`;
      if (version === lastVersion) return undefined;
      if (stats.size > SNAPSHOT_LIMITS.bytesMax) throw tooLarge(file);
      const bytes = await gather(handle.createReadStream({ autoClose: false }), file);
      lastVersion = version;
      return { bytes, isKnownWhole: false };
    } finally {
      await handle.close();
    }
  }

  return {
    name: file,
    isLocal: true,
    refreshMs: refreshSeconds * 1_000,
    fetch: () =>
      read().catch((error: unknown) => {
        lastVersion = undefined;
        const failure = explainFileError(error, "read", file);
        if (!(failure instanceof UserError)) throw failure;
        throw new UserError(failure.message.replace(", then start again", ""));
      }),
    forget: () => (lastVersion = undefined),
    close: () => undefined,
  };
}

function urlSource(href: string, refreshSeconds: number, fetchMsMax: number): GraphSnapshots {
  const { origin, pathname } = new URL(href);
  const name = origin + pathname;
  const hasChanges = FROM_THE_START.test(pathname);
  let underWay: AbortController | undefined;

  async function download(sinceSeconds: number, signal: AbortSignal): Promise<FetchedSnapshot> {
    const url = new URL(href);
    url.pathname = pathname.replace(
      FROM_THE_START,
      (_, ending = "") => `/${sinceSeconds}${ending}`,
    );
    // A redirect could lead into the user's own network, or away from TLS.
    const { status, body } = await fetch(url, { signal, redirect: "manual" });
    if (status === 200 && body)
      return { bytes: await gather(body, name), isKnownWhole: hasChanges && sinceSeconds === 0 };
    await body?.cancel();
    if (status === NOT_FOUND && sinceSeconds > 0) return download(0, signal);
    const redirect = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
    throw new UserError(
      `${quoted(name)} answered with status ${status}${redirect}. Check [graph] rapidSync.`,
    );
  }

  return {
    name,
    isLocal: false,
    refreshMs: refreshSeconds * 1_000,
    async fetch(sinceSeconds) {
      const call = (underWay = new AbortController());
      const timer = setTimeout(() => call.abort(), fetchMsMax);
      try {
        return await download(hasChanges ? sinceSeconds : 0, call.signal);
      } catch (error) {
        if (error instanceof UserError) throw error;
        const cause = call.signal.aborted
          ? `it took over ${fetchMsMax / 1_000} s`
          : inBrief(messageOf((error as Error).cause ?? error) || messageOf(error));
        throw new UserError(
          `Cannot fetch ${quoted(name)}: ${cause}. Check the connection, and [graph] rapidSync.`,
        );
      } finally {
        clearTimeout(timer);
      }
    },
    forget: () => undefined,
    close: () => underWay?.abort(),
  };
}

export function openSnapshotSource(
  { kind, place, refreshSeconds = REFRESH_SECONDS[kind] }: RapidSyncSettings,
  fetchMsMax = FETCH_MS_MAX,
): GraphSnapshots {
  return kind === "file"
    ? fileSource(place, refreshSeconds)
    : urlSource(place, refreshSeconds, fetchMsMax);
}
