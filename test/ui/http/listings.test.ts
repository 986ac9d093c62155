// What a listing costs is counted in the rows of history that it reads.
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../../src/adapters/store/postgres/open-database.js";
import { UNATTENDED } from "../../../src/commands/call.js";
import { history as historyCommand } from "../../../src/commands/node/history.js";
import { ECLAIR_ROUTES } from "../../../src/ui/http/eclair/eclair-routes.js";
import { callRoute, eclairContext } from "../../../src/ui/http/eclair/route.js";
import { filesIn, open as openFiles } from "../../adapters/store/node-folder.js";
import { describeWith } from "../../support/outside.js";
import { usePostgres } from "../../support/postgres.js";
import { Story } from "../../support/story.js";
import { loneNode } from "./served.js";

const START_SECONDS = 1_700_000_000;
const hex = (number) => number.toString(16).padStart(64, "0");

/** One a second. But the clock was set back for every 1,000th, and nothing is ever received. */
function rowAt(number) {
  const timeMs = (START_SECONDS + (number % 1_000 === 502 ? 0 : number)) * 1_000;
  const [key, hash, channelId] = [`row:${number}`, hex(number), hex(number % 3)];
  const amounts = { timeMs, hash, amountMsat: 1_000n * BigInt(number), feeMsat: 1_000n };
  if (number % 100 === 0) {
    const data = {
      timeMs,
      channelId,
      link: "bob",
      peerKey: `02${hash}`,
      txid: hash,
      feeSat: 7n,
      purpose: "close",
    };
    return { key, kind: "chain-fee", data };
  }
  if (number % 4 === 1) {
    const links = { fromLink: "a", toLink: "b", fromChannelId: channelId, toChannelId: hex(9) };
    return { key, kind: "forward", data: { ...amounts, ...links } };
  }
  if (number % 4 === 2) {
    const facts = {
      id: hash.slice(32),
      requestId: "",
      direction: "sent",
      status: "committed",
      receipt: "",
    };
    return { key, kind: "payment", data: { ...amounts, ...facts, startedAtMs: timeMs } };
  }
  return revokedAt(number);
}
const revokedAt = (number) => ({ key: `row:${number}`, kind: "revoked", data: { htlcs: [] } });
const range = (start, end) => Array.from({ length: end - start }, (_, index) => start + index);

async function append({ history }, rows) {
  for (let at = 0; at < rows.length; at += 1_000) await history.append(rows.slice(at, at + 1_000));
}

/** A real node's listings, over this history. */
async function listingsOver({ history }) {
  let rowsRead = 0;
  const [from, recent] = [history.from.bind(history), history.recent.bind(history)];
  history.from = async (...given) => {
    const found = await from(...given);
    rowsRead += found.length;
    return found;
  };
  history.recent = (count, isWanted = () => true) =>
    recent(count, (row) => ++rowsRead && isWanted(row));

  const node = Object.create(await loneNode(), { history: { value: history } });
  const context = eclairContext(node, "alice");
  function list(name, fields = {}) {
    if (name === "history") return historyCommand.run(node, fields, UNATTENDED);
    const route = ECLAIR_ROUTES.find((each) => each.name === name);
    return callRoute(route, context, new URLSearchParams({ from: 0, ...fields }));
  }
  async function costOf(...call) {
    const before = rowsRead;
    await list(...call);
    return rowsRead - before;
  }
  return { list, costOf };
}

/** Compares with what a plain reading of all rows gives. */
async function expectRight({ list }, rows) {
  const secondsOf = ({ data }) => data.timeMs / 1_000 - START_SECONDS;
  for (const [from, to, skip, count] of [
    [0, 9_999, 0, 10],
    [0, 9_999, 200, 300],
    [0, 1, 1, 5],
    [300, 1_700, 3, 5_000],
    [900, 2_000, 130, 7],
    [0, 9_999, 0, 0],
  ]) {
    const inPeriod = (kind) =>
      rows.filter((row) => row.kind === kind && secondsOf(row) >= from && secondsOf(row) < to);
    const page = (kind) => inPeriod(kind).slice(skip, skip + count);
    const hashesOf = (kind) => page(kind).map(({ data }) => data.hash ?? data.txid);
    const period = { from: START_SECONDS + from, to: START_SECONDS + to };

    const { sent, received, relayed } = await list("audit", { ...period, skip, count });
    expect(sent.map(({ paymentHash }) => paymentHash)).toEqual(hashesOf("payment"));
    expect(relayed.map(({ paymentHash }) => paymentHash)).toEqual(hashesOf("forward"));
    expect(received).toEqual([]);
    const fees = await list("networkfees", { ...period, skip, count });
    expect(fees.map(({ txId }) => txId)).toEqual(hashesOf("chain-fee"));

    const stats = await list("channelstats", period);
    const total = (field) => stats.reduce((sum, entry) => sum + entry[field], 0);
    const [forwards, chainFees] = [inPeriod("forward").length, inPeriod("chain-fee").length];
    expect(["paymentCount", "relayFee", "networkFee"].map(total)).toEqual([
      2 * forwards,
      forwards,
      2 * 7 * chainFees,
    ]);
    if (forwards === 0) expect(stats).toHaveLength(2 * chainFees);
  }
}

/** `createPlace` gives a way to open one node's store, and one to lose its outline. */
function testListings(createPlace) {
  test("a page costs the same at 2,560 rows and at 25,600, also at once after a start", async () => {
    const costs = [];
    for (const size of [2_560, 25_600]) {
      const { open } = await createPlace();
      // A hub that forwards for nothing writes only rows that no listing shows.
      const rows = [...range(0, size / 2).map(rowAt), ...range(size / 2, size).map(revokedAt)];
      const first = await open();
      await append(first, rows);
      await first.close();

      const { costOf } = await listingsOver(await open());
      const late = START_SECONDS + size / 2 - 100;
      const cost = {
        audit: await costOf("audit", { count: 10 }),
        auditOfLastPage: await costOf("audit", { count: 10, skip: size / 8 - 10 }),
        auditOfLatePeriod: await costOf("audit", { count: 10, from: late }),
        networkfees: await costOf("networkfees", { count: 10 }),
        history: await costOf("history", { count: 10 }),
      };
      await costOf("channelstats");
      costs.push({ ...cost, channelstats: await costOf("channelstats", { from: START_SECONDS }) });
    }
    expect(costs[1]).toEqual(costs[0]);
    expect(Math.max(...Object.values(costs[0]))).toBeLessThanOrEqual(1_024);
  });

  test("pages are right across restarts, and after the outline is lost", async () => {
    const { open, loseOutline } = await createPlace();
    let [store, size] = [undefined, 0];
    for (const end of [100, 700, 710, 2_100]) {
      await store?.close();
      store = await open();
      const listings = await listingsOver(store);
      if (end === 710) await expectRight(listings, range(0, size).map(rowAt));
      await append(store, range(size, end).map(rowAt));
      size = end;
      if (end !== 700) await expectRight(listings, range(0, size).map(rowAt));
    }
    await store.close();

    await loseOutline();
    store = await open();
    await expectRight(await listingsOver(store), range(0, size).map(rowAt));
    await append(store, range(size, size + 600).map(revokedAt));
    await store.close();
    const { list, costOf } = await listingsOver(await open());
    expect(await costOf("audit", { count: 10 })).toBeLessThan(1_024);
    const entries = await list("history", { count: 2 });
    expect(entries.map(({ hash }) => hash)).toEqual([hex(2_097), hex(2_098)]);
  });
}

describe("in files", () => {
  function createPlace() {
    const files = filesIn();
    const outline = `${files.history}.outline`;
    return { files, outline, open: () => openFiles(files), loseOutline: () => rmSync(outline) };
  }
  testListings(createPlace);

  async function placeWith(rows, outlineText?) {
    const place = createPlace();
    if (outlineText) writeFileSync(place.outline, outlineText);
    const store = await place.open();
    await append(store, rows);
    await store.close();
    return place;
  }

  test("an outline that is torn, altered or of another history misleads no listing", async () => {
    const other = await placeWith(range(0, 2_100).map(revokedAt));
    const rows = range(0, 2_100).map(rowAt);
    const { open, outline } = await placeWith(rows);
    const altered = readFileSync(outline, "utf8").replace('"sent":{"rows":64', '"sent":{"rows":63');
    writeFileSync(outline, altered.slice(0, -20));
    appendFileSync(outline, `\n${readFileSync(other.outline, "utf8")}`);
    await expectRight(await listingsOver(await open()), rows);
  });

  test("a long list is refused rather than cut short", async () => {
    const { open } = await placeWith(range(0, 10_001).map((number) => rowAt(100 * number)));
    const { list } = await listingsOver(await open());
    await expect(list("networkfees")).rejects.toThrow("count and skip");
    expect(await list("networkfees", { skip: 1 })).toHaveLength(10_000);
  });

  test("a user's file in the outline's place is left alone", async () => {
    const rows = range(0, 2_100).map(rowAt);
    const { open, outline } = await placeWith(rows, "I. Channels\n");
    await expectRight(await listingsOver(await open()), rows);
    expect(readFileSync(outline, "utf8")).toBe("I. Channels\n");
  });
});

describeWith("postgres", "in PostgreSQL", () => {
  const postgres = usePostgres();
  testListings(async () => {
    const [files, database] = [filesIn(), await postgres.createDatabase()];
    return {
      async open() {
        const store = await openDatabase(files, { ...database, leaseSeconds: 600 });
        onTestFinished(() => store.close());
        return store;
      },
      loseOutline: () => database.query("DROP TABLE amikopay_history_outline"),
    };
  });
});

test("listinvoices finds a period without reading the invoices before it", async () => {
  const story = new Story();
  const bob = await story.node("bob");
  const made = [];
  for (let count = 0; count < 64; count++) {
    made.push(await bob.invoice(1, { expiry: count % 5 === 0 ? 9_999 : 1 }));
    await story.wait(10_000);
  }
  const { node } = bob.sim;
  let reads = 0;
  const find = (key) => (reads++, node.history.find(key));
  const context = eclairContext({ ...node, history: { ...node.history, find } }, "bob");
  const route = ECLAIR_ROUTES.find(({ name }) => name === "listinvoices");
  for (const first of [0, 1, 37, 60]) {
    reads = 0;
    const period = Object.entries({ from: made[first].timestamp, to: made[first + 3].timestamp });
    const fields = period.map(([name, value]) => [name, `${value}`]);
    const listed = await story.completeInTurns(callRoute(route, context, fields));
    expect(listed.map(({ paymentHash }) => paymentHash)).toEqual(
      made.slice(first, first + 3).map(({ hash }) => hash),
    );
    expect(reads).toBeLessThan(16);
  }
});
