// The programs, stores and chains on which a line of nodes is measured.
import { spawnSync } from "node:child_process";
import { startBitcoind } from "../../support/bitcoind.js";
import { postgresPrograms } from "../../support/outside.js";
import { postgresServer } from "../../support/postgres.js";
import { startLdkLine } from "./ldk-line.js";
import { startLine } from "./line.js";

const WALLET_SAT = 100_000_000n;

const IS_INSTALLED = {
  bitcoind: () => spawnSync("bitcoind", ["-version"]).status === 0,
  postgres: () => postgresPrograms() !== undefined,
};

const SERVERS = {
  bitcoind: startBitcoind,
  async postgres() {
    const server = postgresServer();
    await server.create();
    return { ...server, stop: server.remove };
  },
};

const ldk = (hasDisk: boolean) => ({
  need: "bitcoind",
  takes: ({ kind }) => kind === "invoice",
  start: (folder, shape, bitcoind) => startLdkLine(folder, { ...shape, bitcoind, hasDisk }),
});

export const SETUPS = {
  file: { start: startLine },
  postgres: {
    need: "postgres",
    async start(folder, shape, postgres) {
      const settingsOf = async () => ({ database: { url: (await postgres.createDatabase()).url } });
      const line = await startLine(folder, { ...shape, settingsOf });
      return { ...line, readLog: () => readWriteAheadLog(postgres) };
    },
  },
  bitcoind: {
    need: "bitcoind",
    takes: ({ hops, kind }) => hops === 1 && kind === "invoice",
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
};

/** Starts each server when it is first needed. */
export function openServers() {
  const running = new Map();
  return {
    has(need: string, setup: string) {
      if (IS_INSTALLED[need]()) return true;
      console.warn(`  Skipping the "${setup}" cases: ${need} is not on the PATH.`);
      return false;
    },
    async get(need: string) {
      if (!running.has(need)) running.set(need, await SERVERS[need]());
      return running.get(need);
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
