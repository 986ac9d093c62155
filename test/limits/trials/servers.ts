// Electrum and Esplora servers.
import { randomBytes } from "node:crypto";
import { PassThrough } from "node:stream";
import { Transaction } from "bitcoinjs-lib";
import { expect, onTestFinished } from "vitest";
import { CheckedServer, knownOf } from "../../../src/adapters/chain/servers/checked-server.js";
import { HeaderChain } from "../../../src/adapters/chain/servers/headers/header-chain.js";
import {
  followServer,
  FORK_DEPTH_MAX,
} from "../../../src/adapters/chain/servers/headers/header-sync.js";
import { NETWORK_RULES } from "../../../src/adapters/chain/servers/headers/network-rules.js";
import { Member } from "../../../src/adapters/chain/servers/member.js";
import { ElectrumConnection } from "../../../src/adapters/chain/servers/protocols/electrum-connection.js";
import { ElectrumServer } from "../../../src/adapters/chain/servers/protocols/electrum.js";
import { EsploraServer } from "../../../src/adapters/chain/servers/protocols/esplora.js";
import { CONNECT_WAIT_MS } from "../../../src/adapters/chain/servers/protocols/socket.js";
import { PATIENCE } from "../../../src/adapters/chain/servers/server-pool.js";
import {
  STALE_AGE_HOURS,
  SUSPECT_AGE_HOURS,
} from "../../../src/adapters/chain/servers/server-source.js";
import { ANSWER_BYTES_MAX, ServerFault } from "../../../src/adapters/chain/servers/server.js";
import { parseChainServers } from "../../../src/adapters/config/chain-servers.js";
import { AddressCount } from "../../../src/adapters/wallet/address-count.js";
import { AddressBook } from "../../../src/adapters/wallet/servers/address-book.js";
import { searchWallet } from "../../../src/adapters/wallet/servers/wallet-search.js";
import { MAINNET_GENESIS } from "../../adapters/chain/servers/made-up-chain.js";
import { serveElectrum, serveEsplora } from "../../support/servers/serve.js";
import { manualPage } from "../page.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("operate/servers.md");
const [CONNECTIONS, HEADERS] = ["connections", "headers"].map(
  (name) => `adapters/chain/servers/${name}`,
);
const HOUR_MS = 3_600_000;
const idOf = (count) => count.toString(16).padStart(64, "0");

/** Runs the work, and gives the first timer that it sets, without starting that. */
function timerOf(work) {
  const real = globalThis.setTimeout;
  let timer;
  globalThis.setTimeout = (fire, delayMs) => void (timer ??= { fire, delayMs });
  try {
    return { result: work(), ...timer };
  } finally {
    globalThis.setTimeout = real;
  }
}

trial(row("Servers; a URL"), "is the most that is read", (count, characters) => {
  const list = (length) => Array.from({ length }, (_, at) => `tcp://a:${at + 1}`).join(",");
  const url = (length) => "https://a/".padEnd(length, "b");
  const texts = [list(count), list(count + 1), url(characters), url(characters + 1)];
  expect(texts.map((text) => parseChainServers(text).ok)).toEqual([true, false, true, false]);
});

trial(row("Time to connect; to answer"), "ends the connection", async (connectMs, answerMs) => {
  expect(CONNECT_WAIT_MS).toBe(connectMs);
  const silent = Object.assign(new PassThrough(), { write: () => true });
  const { result, fire, delayMs } = timerOf(() => new ElectrumConnection(silent).ask("a", []));
  fire();
  await expect(result).rejects.toThrow(ServerFault);
  expect([delayMs, silent.destroyed]).toEqual([answerMs, true]);
});

trial(
  row("A rest: the first; after a server has limited us; the longest"),
  "doubles up to the longest",
  (firstMs, limitedMs, longestMs) => {
    function restsAfter(kind, faults) {
      const member = new Member({ disconnect() {} });
      return Array.from({ length: faults }, () => {
        member.fault = undefined;
        member.fail(new ServerFault(kind, ""));
        return member.restMs;
      });
    }
    expect(restsAfter("away", 2)).toEqual([firstMs, 2 * firstMs]);
    expect(restsAfter("limit", 4)).toEqual([limitedMs, 2 * limitedMs, 4 * limitedMs, longestMs]);
  },
);

trial(
  row("Headers after the checkpoint; before it"),
  "is the most that is fetched",
  async (newer, older) => {
    const chain = new HeaderChain(NETWORK_RULES.mainnet, MAINNET_GENESIS);
    const asked = () => Promise.reject(new Error("asked"));
    const server = { headers: asked, proof: asked, headersPerCall: 1 };
    const follow = (more) => followServer(server, chain, { height: chain.height + more, hash: "" });
    await expect(follow(newer)).rejects.toThrow("asked");
    await expect(follow(newer + 1)).rejects.toThrow(ServerFault);
    const prove = (back) => new CheckedServer(server, chain).prove({}, chain.height - back);
    await expect(prove(older)).rejects.toThrow("asked");
    expect(await prove(older + 1)).toBeUndefined();
  },
);

trial(row("Transactions of one address"), "is the most that is listed", async (count) => {
  const entries = Array.from({ length: count + 1 }, (_, at) => ({ txid: idOf(at), height: 1 }));
  for (const [serve, Client] of [
    [serveElectrum, ElectrumServer],
    [serveEsplora, EsploraServer],
  ] as const) {
    let history = entries.slice(1);
    const server = await serve({ history: () => history });
    const client = new Client(server);
    onTestFinished(() => void [client.disconnect(), server.stop()]);
    expect(await client.history("51")).toHaveLength(count);
    history = entries;
    expect(await client.history("51")).toBeUndefined();
  }
});

const ACCOUNT = {
  fingerprint: "00",
  network: "regtest",
  taprootScript: "51",
  scriptAt: ({ index }) => `${index}`,
};

trial(
  row("The wallet's transactions from one server: unconfirmed; their size; in all"),
  "is the most that is read",
  async (unconfirmed, unconfirmedBytes, bytes) => {
    const transaction = new Transaction();
    transaction.addInput(randomBytes(32), 0);
    const known = knownOf("", transaction);
    function search(count, bytesEach, height?) {
      const listed = Array.from({ length: count }, (_, at) => ({ txid: idOf(at), height }));
      const hex = "00".repeat(bytesEach);
      const server = {
        server: {
          questionsAtOnce: 100,
          history: async (script) => (script === "51" ? listed : []),
        },
        listed: async ({ txid }) => ({ ...known, txid, hex }),
        prove: async () => undefined,
      };
      const book = new AddressBook(ACCOUNT, new AddressCount(undefined), true);
      return searchWallet(server, { book, unused: new Set() });
    }
    expect(await search(unconfirmed + 1, 1)).toHaveLength(unconfirmed);
    expect(await search(101, unconfirmedBytes / 100)).toHaveLength(100);
    expect(await search(2_000, bytes / 2_000, 1)).toHaveLength(2_000);
    await expect(search(2_001, bytes / 2_000, 1)).rejects.toThrow(ServerFault);
  },
);

trial(row("Receiving addresses"), "is the most that are handed out", async (most) => {
  const count = new AddressCount(undefined);
  await count.set(ACCOUNT, "receive", most - 1);
  const book = new AddressBook(ACCOUNT, count, true);
  expect(await book.newScript("receive")).toBe(`${most - 1}`);
  await expect(book.newScript("receive")).rejects.toThrow(/100,000 addresses/);
});

const HANGS = "a server that hangs holds nothing up for long";
triedIn(row("An answer"), CONNECTIONS, "bytes is too large", [ANSWER_BYTES_MAX]);
triedIn(row("Time for a whole task, such as a scan"), CONNECTIONS, HANGS, [PATIENCE.taskMs]);
triedIn(
  row("Wait for the other servers: for a tip or a broadcast; otherwise"),
  CONNECTIONS,
  HANGS,
  [PATIENCE.briefGraceMs, PATIENCE.graceMs],
);
triedIn(row("Wait for headers; for the wallet's coins"), CONNECTIONS, HANGS, [
  PATIENCE.firstTipMs,
  PATIENCE.searchMs,
]);
triedIn(row("Time that a server may be behind"), HEADERS, "stays behind is named", [
  PATIENCE.lagMs,
]);
triedIn(row("Age of the newest block, except on regtest"), HEADERS, "blocks' time old", [
  SUSPECT_AGE_HOURS * HOUR_MS,
  STALE_AGE_HOURS * HOUR_MS,
]);
triedIn(row("Blocks that a reorganisation replaces"), HEADERS, "as many blocks as the limit", [
  FORK_DEPTH_MAX,
]);
