import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { openNodeFiles } from "../../../src/adapters/store/node-files.js";
import { openDatabase } from "../../../src/adapters/store/postgres/open-database.js";
import { postgresPrograms } from "../../support/outside.js";
import { postgresServer } from "../../support/postgres.js";
import { bestOf, chosenBy, type Figure, type Wishes } from "../figure.js";
import { startNodeProcess } from "../node-process.js";

const ROWS = 100_000;
const ROWS_AT_ONCE = 1_000;
const RUNS = 3;
const AIM_MS = 1_000;

export const words = ["file", "postgres"];
export const method = `filters typed at a node whose history has ${ROWS} payments, best of ${RUNS}`;

const hex = (text) => createHash("sha256").update(`${text}`).digest("hex");
const keyOf = (name) => `02${hex(name)}`;

/** As a real payment leaves it: one a minute up to now, over five links, to twenty payees. */
function paymentAt(number: number, rows: number, nowMs: number) {
  const [hash, link, timeMs] = [hex(number), `link${number % 5}`, nowMs - (rows - number) * 60_000];
  const [id, payeeKey] = [hash.slice(32), keyOf(number % 20)];
  const amounts = { amountMsat: 1_000_000n, feeMsat: 0n };
  const legs = [{ channelId: hex(link), peerKey: keyOf(link), link, ...amounts, htlcId: number }];
  const data = {
    ...{ id, requestId: hash.slice(48), payeeKey, startedAtMs: timeMs, timeMs, ...amounts },
    ...{ receipt: `${number % 10 ? "Order" : "Café"} ${number}`, hash, preimage: hex(hash) },
    ...{ direction: "sent", method: "request", status: "committed", link, parts: 1, legs },
  };
  const aliases = [`hash:sent:${hash}`, `paid:${hash}`, `paid:${payeeKey}${hash}`];
  return { key: `payment:${id}`, aliases, kind: "payment", data };
}

async function fill(folder: string, rows: number, database?) {
  mkdirSync(folder, { recursive: true });
  const [state, key, history] = ["dat", "key", "history"].map((end) =>
    join(folder, `amikopay.${end}`),
  );
  const files = { state, key, history, paymentLog: join(folder, "payments.log") } as never;
  const store = await (database
    ? openDatabase(files, { ...database, leaseSeconds: 60 })
    : openNodeFiles(files));
  const nowMs = Date.now();
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    const length = Math.min(ROWS_AT_ONCE, rows - first);
    await store.history.append(
      Array.from({ length }, (_, at) => paymentAt(first + at, rows, nowMs)) as never,
    );
  }
  await store.close();
}

async function measure(folder: string, store: string, rows: number, database?): Promise<Figure[]> {
  await fill(folder, rows, database);
  const node = await startNodeProcess(folder, {
    settings: database ? { AMIKOPAY_DATABASE_URL: database.url } : {},
  });
  const idleMB = node.residentMB();
  const figures: Figure[] = [];
  for (const [filter, matches] of [
    ["--type sent", rows],
    ["--link link3", rows / 5],
    ["--search cafe", rows / 10],
    [`--to ${keyOf(7).slice(0, 8)}`, rows / 20],
  ] as const) {
    const timed = async () => {
      const [startMs, startCpuMs] = [performance.now(), node.cpuMs()];
      const printed = await node.type(`history ${filter}`);
      const [value, cpuMs] = [performance.now() - startMs, node.cpuMs() - startCpuMs];
      assert(printed.includes(`in ${matches.toLocaleString("en-US")} payments`), printed);
      return [
        { what: `${store}: ${filter}`, value, unit: "ms", aim: AIM_MS },
        { what: "  the node's processor time", value: cpuMs, unit: "ms" },
      ];
    };
    figures.push(...(await bestOf(RUNS, timed)));
  }
  figures.push({ what: `${store}: memory gained`, value: node.residentMB() - idleMB, unit: "MB" });
  await node.exit();
  return figures;
}

export default async function (scratch: string, wishes: Wishes) {
  const rows = 20 * Math.ceil((ROWS * wishes.scale) / 20);
  const stores = chosenBy(wishes.words, words);
  const figures = stores.includes("file")
    ? await measure(join(scratch, "file"), "files", rows)
    : [];
  if (!stores.includes("postgres")) return figures;
  if (!postgresPrograms()) {
    console.log("  PostgreSQL is not installed, so it is left out.");
    return figures;
  }
  const server = postgresServer();
  await server.create();
  try {
    const database = await server.createDatabase();
    return [
      ...figures,
      ...(await measure(join(scratch, "postgres"), "PostgreSQL", rows, database)),
    ];
  } finally {
    await server.remove();
  }
}
