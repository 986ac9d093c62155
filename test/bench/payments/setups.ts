// The programs, stores and chains on which a line of nodes is measured.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { startBitcoind } from "../../support/bitcoind.js";
import { postgresPrograms } from "../../support/outside.js";
import { postgresServer } from "../../support/postgres.js";
import { startCoreLightningLine } from "./core-lightning-line.js";
import { startLdkLine } from "./ldk-line.js";
import { startLine } from "./line.js";

const WALLET_SAT = 100_000_000n;

// npm runs a script in the project's folder, and tells where the user was.
const RELEASED_MAIN = resolve(process.env.INIT_CWD ?? "", process.env.AMIKOPAY_RELEASED ?? "");

const onPath = (name: string, flag: string) => ({
  isMet: () => spawnSync(name, [flag]).status === 0,
  lack: `${name} is not on the PATH`,
});

const NEEDS = {
  bitcoind: onPath("bitcoind", "-version"),
  bitcoinCli: onPath("bitcoin-cli", "-version"),
  lightningd: onPath("lightningd", "--version"),
  postgres: { isMet: () => postgresPrograms() !== undefined, lack: "postgres is not on the PATH" },
  released: {
    isMet: () => RELEASED_MAIN.endsWith("main.js") && existsSync(RELEASED_MAIN),
    lack: "AMIKOPAY_RELEASED is not the path of a released version's dist/main.js",
  },
};

const isDirectByInvoice = ({ hops, kind }) => hops === 1 && kind === "invoice";

const SERVERS = {
  bitcoind: startBitcoind,
  async postgres() {
    const server = postgresServer();
    await server.create();
    return { ...server, stop: server.remove };
  },
};

const ldk = (hasDisk: boolean) => ({
  server: "bitcoind",
  takes: ({ kind }) => kind === "invoice",
  start: (folder, shape, bitcoind) => startLdkLine(folder, { ...shape, bitcoind, hasDisk }),
});

/** `start` gets the `server` that its setup names. `needs` is what else must be installed. */
export const SETUPS = {
  file: { start: startLine },
  released: {
    needs: ["released"],
    start: (folder, shape) =>
      startLine(folder, { ...shape, project: new URL("..", pathToFileURL(RELEASED_MAIN)).href }),
  },
  postgres: {
    server: "postgres",
    async start(folder, shape, postgres) {
      const settingsOf = async () => ({ database: { url: (await postgres.createDatabase()).url } });
      const line = await startLine(folder, { ...shape, settingsOf });
      return { ...line, readLog: () => readWriteAheadLog(postgres) };
    },
  },
  bitcoind: {
    server: "bitcoind",
    takes: isDirectByInvoice,
    start(folder, shape, bitcoind) {
      const settingsOf = async (name) => ({
        bitcoind: {
          RPCURL: bitcoind.rpcUrl,
          wallet: await bitcoind.createWallet(name, WALLET_SAT),
        },
      });
      return startLine(folder, { ...shape, settingsOf, bitcoind });
    },
  },
  ldk: ldk(true),
  "ldk-nodisk": ldk(false),
  cln: {
    server: "bitcoind",
    needs: ["lightningd", "bitcoinCli"],
    takes: isDirectByInvoice,
    start: (folder, _shape, bitcoind) => startCoreLightningLine(folder, { bitcoind }),
  },
};

/** Says why, if it cannot. */
export function canRun(setup: string) {
  const { server, needs = [] } = SETUPS[setup];
  const unmet = [...needs, ...(server ? [server] : [])].find((need) => !NEEDS[need].isMet());
  if (unmet) console.warn(`  Skipping the "${setup}" cases: ${NEEDS[unmet].lack}.`);
  return !unmet;
}

/** Starts each server when it is first needed. */
export function openServers() {
  const running = new Map();
  return {
    async get(name: string) {
      if (!running.has(name)) running.set(name, await SERVERS[name]());
      return running.get(name);
    },
    stop: () => Promise.all([...running.values()].map((server) => server.stop())),
  };
}

/** `bytes` is exact. The two statistics lag by up to a second, so only their ratio is of use. */
async function readWriteAheadLog(postgres) {
  const [{ version }] = await postgres.query(
    "SELECT current_setting('server_version_num')::int AS version",
  );
  const syncs =
    version >= 180_000 ? "(SELECT sum(fsyncs) FROM pg_stat_io WHERE object = 'wal')" : "wal_sync";
  const [row] = await postgres.query(
    `SELECT (pg_current_wal_insert_lsn() - '0/0')::float8 AS bytes,
       wal_bytes::float8 AS "reportedBytes", ${syncs}::float8 AS "reportedSyncs" FROM pg_stat_wal`,
  );
  return row;
}
