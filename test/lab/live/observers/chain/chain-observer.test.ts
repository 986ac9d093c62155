import { describe, expect, test } from "vitest";
import { addressOfScript } from "../../../../../src/bitcoin/address.js";
import { settle } from "../../../../../src/lab/live/settled.js";
import { COMMITMENTS_KEPT } from "../../../../../src/lab/live/observers/chain/chain-notes.js";
import { ChainObserver } from "../../../../../src/lab/live/observers/chain/chain-observer.js";
import { commitmentsOf } from "../../../../../src/lab/live/observers/chain/commitments.js";
import { startLab } from "../../../../support/lab.js";
import { describeWith } from "../../../../support/outside.js";

const PAIR = `
  nodes: [alice, { name: bob, meetingPoints: [Shop] }]
  links: [{ from: alice, to: bob, amount: 100k, type: lightning }]`;
const LINE = `
  nodes: [alice, bob, { name: carol, meetingPoints: [Shop] }]
  links:
    - { from: alice, to: bob, amount: 100k, type: lightning }
    - { from: bob, to: carol, amount: 100k, type: lightning }`;

const sum = (amounts) => amounts.reduce((a, b) => a + b, 0);

/** Each line is followed by a count of all that is drawn, and a look into the real wallets. */
async function watched(network, hasBitcoind) {
  const { lab, type, refusal } = await startLab(network, { hasBitcoind, hasServices: false });
  const observer = new ChainObserver(lab);
  const walletOf = async ({ node: { wallet } }) =>
    Number((await wallet.balanceSat()) + ((await wallet.incomingSat?.()) ?? 0n));
  const walletsAtStart = new Map();
  for (const node of lab.running) walletsAtStart.set(node.name, await walletOf(node));
  const capacities = (await observer.look()).snapshot.links
    .flatMap(({ channels }) => channels)
    .map(({ type, capacity }) => (type === "lightning" ? capacity : 0));

  async function count(line) {
    const { snapshot, chain } = await observer.look();
    const channels = snapshot.links.flatMap((link) => link.channels);
    const lightning = channels.filter(({ type }) => type === "lightning");
    const coins = chain.transactions.flatMap((each) => each.coins);
    const found = {
      channels: sum(lightning.flatMap(({ sides, locked }) => [...sides, locked])),
      waiting: sum(coins.map(({ amount, isWaiting }) => (isWaiting ? amount : 0))),
      wallets: sum(chain.wallets.map(([, change]) => change)),
      miners: sum(chain.transactions.map(({ fee, isBeforeStart }) => (isBeforeStart ? 0 : fee))),
    };
    const { fractions } = chain.whereabouts;
    expect(chain.whereabouts, line).toMatchObject({ ...found, start: sum(capacities), outside: 0 });
    expect(sum(Object.values(found)) + fractions, line).toBe(sum(capacities));
    expect(fractions, line).toBeLessThanOrEqual(2 * lightning.length);
    const changes = new Map(chain.wallets);
    // A wallet does not count all of its coins that wait for a block.
    const isAllMined = chain.transactions.every(({ height }) => height !== undefined);
    for (const node of isAllMined ? lab.running : []) {
      const change = (await walletOf(node)) - walletsAtStart.get(node.name);
      expect(changes.get(node.name) ?? 0, `${node.name} after ${line}`).toBe(change);
    }
    return {
      ...{ chain, channels, changes },
      kinds: chain.transactions.map(({ kind }) => kind),
      waiting: coins.filter(({ isWaiting, kind }) => isWaiting && kind !== "anchor"),
    };
  }
  async function after(...lines) {
    let seen;
    for (const line of lines) {
      await (line.startsWith("!") ? refusal(line.slice(1)) : type(line));
      await settle(lab);
      seen = await count(line);
    }
    return seen;
  }
  return { lab, after };
}

function stories(hasBitcoind) {
  test("a close by agreement, a new channel, and an IOU's payout", async () => {
    const { after } = await watched(PAIR, hasBitcoind);
    const closed = await after("alice pay bob 30000", "alice withdraw bob --yes", "mine");
    expect(closed.kinds).toEqual(["funding", "close"]);
    expect(closed.changes.get("bob")).toBe(30_000);
    expect(closed.changes.get("alice")).toBe(70_000 - closed.chain.transactions[1].fee);

    await after("link bob alice 50k --type lightning", "link alice bob 40k --push 9k");
    const paying = await after("alice withdraw bob 2 --yes");
    expect(paying.channels.filter(({ type, isEmpty }) => type === "iou" && !isEmpty)).toEqual([]);
    const { chain, kinds } = await after("mine");
    expect(kinds).toEqual(["funding", "close", "funding", "payout"]);
    expect(chain.transactions[3]).toMatchObject({
      by: "alice",
      coins: [{ kind: "wallet", owner: "bob", amount: 9_000 }],
    });
  });

  test("a forced close, through a reorganisation, with the blocks still to wait", async () => {
    const { after } = await watched(PAIR, hasBitcoind);
    const forced = await after(
      ...["alice pay bob 30000", "stop bob", "alice withdraw bob --force --yes", "mine"],
    );
    expect(forced.channels).toMatchObject([{ isEmpty: true, sides: [0, 0] }]);
    const { height } = forced.chain.transactions[1];
    const waitOf = ({ waiting }) => waiting.find(({ owner }) => owner === "alice").blocksToWait;
    expect(waitOf(forced)).toBe(height + 144 - forced.chain.height);
    expect(forced.waiting).toContainEqual(
      expect.objectContaining({ owner: "bob", amount: 30_000 }),
    );

    const moved = await after("start bob", "mine 3", "reorg 8");
    expect(moved.chain.transactions[1]).toMatchObject({ height: height + 1, formerHeight: height });
    const early = await after(`mine ${waitOf(moved) - 2}`);
    expect(waitOf(early)).toBe(2);
    const swept = await after("mine", "mine", "mine");
    expect(swept.waiting).toEqual([]);
    expect(swept.kinds.filter((kind) => kind !== "boost")).toEqual([
      "funding",
      "commitment",
      "sweep",
      "sweep",
    ]);
  });

  test("forced closes with a lock, which one side claims and the other takes back", async () => {
    const { after } = await watched(LINE, hasBitcoind);
    await after("hold carol", "!alice pay carol 20000 --invoice", "stop carol");
    const forced = await after("bob withdraw carol --force --yes", "mine");
    expect(forced.waiting).toContainEqual(
      expect.objectContaining({ kind: "lock", owner: "bob", amount: 20_000 }),
    );
    const { blocksToWait } = forced.waiting.find(({ kind }) => kind === "lock");
    const claimed = await after(`mine ${blocksToWait}`, "mine");
    expect(claimed.kinds).toContain("claim");
    await after("mine 150", "mine", "start carol", "mine");

    await after("kill bob --at preimage", "link bob carol 50k --type lightning", "release carol");
    await after("!alice pay carol 10000 --invoice", "alice withdraw bob --force --yes", "mine");
    const taken = await after("start bob", "mine", "mine");
    expect(taken.waiting.filter(({ kind }) => kind === "lock")).toEqual([]);
    expect(taken.chain.transactions.at(-1)).toMatchObject({ kind: "sweep", by: "bob" });
  });

  test("a cheat that is punished", async () => {
    const { lab, after } = await watched(PAIR, hasBitcoind);
    const cheated = await after("alice pay bob 70000", "stop bob", "cheat alice bob", "mine");
    expect(cheated.waiting).toMatchObject([{ kind: "delayed", owner: "alice", forfeitTo: "bob" }]);
    const [alice, bob] = commitmentsOf([...lab.chainNotes.lightning.values()][0]).held;
    expect(alice.commitments).toEqual([
      { number: 2, sides: [30_000, 70_000], locked: 0, isPublished: false },
      { number: 1, sides: [30_000, 0], locked: 70_000, isPublished: false },
      { number: 0, sides: [100_000, 0], locked: 0, isPublished: true },
    ]);
    expect(bob.commitments[0]).toEqual(alice.commitments[0]);

    const { kinds, changes, waiting } = await after("start bob", "mine", "reorg 2", "mine 144");
    expect(kinds.filter((kind) => kind !== "boost")).toEqual(["funding", "revoked", "penalty"]);
    expect(changes.get("bob")).toBeGreaterThan(90_000);
    expect(waiting).toEqual([]);
  });

  test("a cheat that is not", async () => {
    const { after } = await watched(PAIR, hasBitcoind);
    await after("alice pay bob 70000", "stop bob", "cheat alice bob", "mine 150", "mine");
    const { kinds, changes } = await after("start bob", "mine");
    expect(kinds.filter((kind) => kind !== "boost")).toEqual(["funding", "revoked", "sweep"]);
    expect(changes.get("alice")).toBeGreaterThan(90_000);
    expect(changes.get("bob") ?? 0).toBe(0);
  });
}

test("what leaves the lab is counted", async () => {
  const { lab, type } = await startLab(PAIR);
  await type(
    `alice sendonchain ${addressOfScript(`0014${"07".repeat(20)}`, "regtest")} 5000 --yes`,
  );
  const { chain } = await new ChainObserver(lab).look();
  const { fee, ...transfer } = chain.transactions.at(-1);
  expect(transfer).toMatchObject({ kind: "transfer", coins: [{ kind: "outside", amount: 5_000 }] });
  expect(chain.whereabouts).toMatchObject({ outside: 5_000, miners: fee, wallets: -5_000 - fee });
});

test("a cheat is told apart though its commitment is older than those that are kept", async () => {
  const { lab, type } = await startLab(PAIR);
  for (let times = 0; times < 30; times += 1) await type("alice pay bob 2000");
  await type("cheat alice bob");
  const [{ commitments }] = commitmentsOf([...lab.chainNotes.lightning.values()][0]).held;
  expect(commitments).toHaveLength(COMMITMENTS_KEPT);
  expect(commitments.at(-1)).toMatchObject({ number: 0, isPublished: true });
  const { chain } = await new ChainObserver(lab).look();
  expect(chain.transactions.map(({ kind }) => kind)).toEqual(["funding", "revoked", "penalty"]);
});

test("a paused chain's transactions are counted while they wait", async () => {
  const { after } = await watched(PAIR, false);
  const { chain } = await after("alice pay bob 70000", "pause chain", "cheat alice bob");
  expect(chain.transactions[1]).toMatchObject({ kind: "revoked", height: undefined });
  const unmined = await after("mine");
  expect(unmined.waiting).toMatchObject([{ kind: "wallet", owner: "bob" }]);
  expect(unmined.changes.get("bob")).toBeUndefined();
  expect((await after("mine")).changes.get("bob")).toBe(unmined.waiting[0].amount);
});

describe("each satoshi is in one place, on the dummy chain", () => stories(false));
describeWith("bitcoind", "each satoshi is in one place, on regtest", () => stories(true));
