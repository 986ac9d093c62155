// `amikopay restore FILE`
import { resolve } from "node:path";
import { restoreBackup, type Restored } from "../../adapters/backup/restore.js";
import { loadSettings } from "../../adapters/config/load-settings.js";
import { UserError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { listRequests } from "../../explanations/old-state.js";

const WHAT_NEXT = [
  "Start the node as usual, and make sure that the one it was copied from never runs again.",
  "Its state may be old. IOU channels catch up as their peers reconnect. A Lightning channel that",
  "has moved on since must be closed by its peer: closing it from here would forfeit it.",
];

function describeRequests({ requests, isProvedOld }: Restored): string {
  const fate = isProvedOld
    ? "The node has made or ended payments since, so each is closed:"
    : "Each waits for the peers, and is closed if anything shows a payment since:";
  const count = plural(requests.length, "open request");
  return `The backup has ${count}, which may have been paid. ${fate}${listRequests(requests)}`;
}

export async function runRestore(file: string, configFile: string | undefined): Promise<void> {
  const { settings } = loadSettings({ folder: process.cwd(), configFile, env: process.env });
  if (settings.database) {
    throw new UserError(
      "A backup is restored into files, and this node is set to use a database. Take url out of " +
        '[database], and restore. Then set it to an empty database, and run "amikopay migrate ' +
        'database". Nothing was restored.',
    );
  }
  const restored = await restoreBackup(resolve(file), settings.files).catch((error: unknown) => {
    throw error instanceof UserError
      ? new UserError(`${error.message} Nothing was restored.`)
      : error;
  });
  const { time, links, channels, historyRows, requests } = restored;
  console.log(
    `Restored the node as it was at ${time}: ${plural(links, "link")}, ` +
      `${plural(channels, "channel")} and ${plural(historyRows, "row")} of history.`,
  );
  if (requests.length > 0) console.log(describeRequests(restored));
  console.log(WHAT_NEXT.join("\n"));
}
