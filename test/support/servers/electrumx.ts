import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startServer } from "../../e2e/peers/electrum.js";
import { patience } from "../patience.js";

/** It answers about once a second, so a story takes minutes. */
export const SLOW_SUITE = { timeout: 900_000 };

/** A real ElectrumX, for a bitcoind that runs with `-txindex`. Tests wait longer while it runs. */
export async function startElectrumX({ rpcUrl }) {
  const folder = mkdtempSync(join(tmpdir(), "amikopay-electrumx-"));
  const stops = [];
  const port = await startServer({ rpcUrl, folder, atEnd: (stop) => stops.push(stop) });
  const { waitMs } = patience;
  // A forced close takes over a dozen steps on the chain, and each of those some 15 s here.
  patience.waitMs = 12 * waitMs;
  return {
    url: `tcp://127.0.0.1:${port}`,
    async stop() {
      patience.waitMs = waitMs;
      for (const stop of stops) await stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
