// The same stories on each kind of chain, judged by what the wallets hold afterwards.
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { untilIndexed } from "../adapters/chain/servers/rig.js";
import { startBitcoind } from "../support/bitcoind.js";
import { asProcess } from "../support/launch.js";
import {
  eventually,
  expectBalances,
  link,
  onRegtest,
  pay,
  testNetwork,
  untilConnected,
} from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { chainIndex } from "../support/servers/chain-index.js";
import { SLOW_SUITE, startElectrumX } from "../support/servers/electrumx.js";
import { serveElectrum } from "../support/servers/serve.js";

const DEPOSIT_SAT = 1_000_000;
const DIE_SETTLING = {
  env: { NODE_OPTIONS: `--import=${new URL("die-settling.js", import.meta.url)}` },
};
/** At the fallback rate of 10 satoshi for a virtual byte, no transaction here costs more. */
const FEE_MAX_SAT = 4_500;

function expectAbout(gainSat, dueSat, transactions) {
  expect(gainSat).toBeLessThan(dueSat);
  expect(gainSat).toBeGreaterThan(dueSat - transactions * FEE_MAX_SAT);
}

/** `chain` says how a node gets its wallet, and how blocks are made. */
function stories(chain) {
  async function start(...names) {
    const network = testNetwork(asProcess);
    const nodes = [];
    for (const name of names) nodes.push(network.add(name, await chain.settingsFor(name)));
    await Promise.all(nodes.map((node) => node.start()));
    await chain.fund?.(nodes);
    for (const node of nodes) await node.run(`makemeetingpoint ${node.name}`);
    return nodes;
  }

  async function mineUntil(node, peer, state) {
    await eventually(async () => {
      const channel = await node.channel(peer.name);
      const waits = (channel.waiting ?? []).map(({ blocksLeft = 1 }) => blocksLeft - 1);
      if (channel.state !== state)
        await chain.mine(node, Math.max(1, Math.min(...waits, waits.length > 0 ? 500 : 1)));
      expect(channel.state).toBe(state);
    });
  }

  async function open(from, to, options = "") {
    await link(from, to);
    await from.json(`deposit ${to.name} ${DEPOSIT_SAT} --type lightning ${options} --yes`);
    await mineUntil(from, to, "open");
    await mineUntil(to, from, "open");
  }

  /** The payee has the money on its disk, and nobody else knows. The payer goes on waiting. */
  async function payUnheard(payer, lastHop, payee, amountSat) {
    await payee.exit();
    await payee.start(DIE_SETTLING);
    await untilConnected(lastHop, payee);
    await eventually(async () =>
      expect((await lastHop.json("list")).announcedMeetingPoints).toContainEqual(
        expect.objectContaining({ ID: payee.name }),
      ),
    );
    const url = await payee.request(amountSat);
    payer.run(`pay ${url} --yes`).catch(() => undefined);
    expect(await payee.exited).toBe("SIGKILL");
    await payer.kill();
    await payer.start();
  }

  test("a mutual close pays each side its share", async () => {
    const [alice, bob] = await start("alice", "bob");
    const before = [await alice.walletSat(), await bob.walletSat()];
    await open(alice, bob, "--push 100k");
    await pay(alice, bob, 250_000);
    await pay(bob, alice, 50_000);
    await bob.json("withdraw alice --yes");
    await mineUntil(alice, bob, "closed");
    await mineUntil(bob, alice, "closed");

    expect(await bob.walletSat()).toBe(before[1] + 300_000);
    expectAbout((await alice.walletSat()) - before[0], -300_000, 2);
  });

  test("a forced close with the peer gone claims the locks that are pending both ways", async () => {
    const [alice, bob, carol, dave] = await start("alice", "bob", "carol", "dave");
    await open(alice, bob, "--push 400k");
    await open(bob, carol);
    await open(alice, dave);
    await payUnheard(alice, bob, carol, 70_000);
    await untilConnected(bob, alice);
    await payUnheard(bob, alice, dave, 90_000);
    await bob.kill();
    const locked = await alice.channel("bob");
    expect(Object.values(locked.transactionsOutgoingLocked)).toMatchObject([{ amount: 70_000 }]);
    expect(Object.values(locked.transactionsIncomingLocked)).toMatchObject([{ amount: 90_000 }]);

    const walletSat = await alice.walletSat();
    const { out } = await alice.run("withdraw bob 0 --force", "y");
    expect(out).toMatch(/costs you about [\d,]+ satoshi[^]*waits 144 blocks[^]*Are you sure/);
    await dave.start();
    await eventually(async () =>
      expect(await alice.channel("dave")).toMatchObject({ amountRemote: 90_000 }),
    );
    await mineUntil(alice, bob, "closed");

    // Her 530,000, the 70,000 that timed out, and the 90,000 that she passed on to Dave.
    expectAbout((await alice.walletSat()) - walletSat, 690_000, 5);
    expect(alice.payments()).toMatchObject([{ amount: "-70000", status: "cancelled" }]);
  });

  test("a forwarder learns a preimage on chain, and collects upstream", async () => {
    const [alice, bob, carol] = await start("alice", "bob", "carol");
    await open(alice, bob);
    await open(bob, carol);
    const before = [await bob.walletSat(), await carol.walletSat()];
    await payUnheard(alice, bob, carol, 200_000);
    await bob.kill();
    await carol.start();
    await carol.json("withdraw bob --force --yes");
    await eventually(async () => {
      await chain.mine(carol, 1);
      expect((await carol.channel("bob")).waiting).toMatchObject([{ waitsFor: "delay" }]);
    });
    await carol.exit();

    await bob.start();
    await alice.hears(/200,000 satoshi.*committed/);
    await bob.json("withdraw alice --yes");
    await mineUntil(bob, alice, "closed");
    await mineUntil(bob, carol, "closed");
    await carol.start();
    await mineUntil(carol, bob, "closed");

    expectAbout((await bob.walletSat()) - before[0], DEPOSIT_SAT, 2);
    expectAbout((await carol.walletSat()) - before[1], 200_000, 2);
  });

  test("a node closes from a copy of its old folder only at its own risk, and loses the channel", async () => {
    const [alice, bob] = await start("alice", "bob");
    await open(alice, bob);
    await pay(alice, bob, 100_000);
    await eventually(async () =>
      expect(await bob.channel("alice")).toMatchObject({ amountLocal: 100_000 }),
    );
    await alice.exit();
    cpSync(alice.folder, `${alice.folder}-old`, { recursive: true });
    await alice.start();
    // She pays only once she has read the newest block.
    await eventually(async () => void (await pay(alice, bob, 700_000)));
    const before = [await alice.walletSat(), await bob.walletSat()];
    await Promise.all([alice.exit(), bob.exit()]);

    rmSync(alice.folder, { recursive: true });
    cpSync(`${alice.folder}-old`, alice.folder, { recursive: true });
    await alice.start();
    expect(await alice.refusal("withdraw bob --force --yes")).toMatch(/may be old.*penalty/);
    await alice.json("withdraw bob --force --risk-old-state --yes");
    await chain.mine(alice, 20);
    await bob.start();
    await bob.hears(/The peer tried to cheat/);
    await mineUntil(bob, alice, "closed");
    await mineUntil(alice, bob, "closed");

    expectAbout((await bob.walletSat()) - before[1], DEPOSIT_SAT, 3);
    expect(await alice.walletSat()).toBeLessThanOrEqual(before[0]);
  });

  test("a forwarder whose files are copied back by hand gets its whole share", async () => {
    const [alice, bob, carol] = await start("alice", "bob", "carol");
    await open(alice, bob);
    await open(bob, carol);
    await payUnheard(alice, bob, carol, 200_000);
    await bob.exit();
    const saved = ["key", "dat", "history"].map((ending) => bob.file(`amikopay.${ending}`));
    const copies = saved.map((file) => readFileSync(file));
    await Promise.all([bob.start(), carol.start()]);
    await alice.hears(/200,000 satoshi.*committed/);
    await eventually(async () => void (await pay(alice, carol, 1_000)));
    await expectBalances([bob, DEPOSIT_SAT - 201_000], [carol, 201_000]);
    const walletSat = await bob.walletSat();
    await Promise.all([bob.exit(), carol.exit()]);
    await chain.mine(alice, 200);

    saved.forEach((file, position) => writeFileSync(file, copies[position]));
    await bob.start();
    await bob.hears(/so this state is old/);
    await bob.hears(/It is due to be closed, but is not/);
    await carol.start();
    await mineUntil(bob, alice, "closed");
    await mineUntil(bob, carol, "closed");
    expect(carol.seen.err).not.toContain("cheat");
    expectAbout((await bob.walletSat()) - walletSat, DEPOSIT_SAT, 3);
  });

  return { start, open, mineUntil };
}

describe("on the dummy chain", () => {
  const { start, open } = stories({
    settingsFor: () => ({}),
    mine: (node, blocks) => node.json(`mine ${blocks}`),
  });

  test("mine warns of a stopped node that has Lightning channels", async () => {
    const [alice, bob] = await start("alice", "bob");
    await open(alice, bob);
    expect((await alice.run("mine")).err).not.toContain("being stopped");
    await bob.exit();
    expect((await alice.run("mine")).err).toMatch(
      /1 node with Lightning channels.*being stopped: ".*bob"/,
    );
  });

  test("a payment works right after the peer has mined many blocks", async () => {
    const [alice, bob] = await start("alice", "bob");
    await open(alice, bob);
    for (let round = 0; round < 3; round++) {
      await bob.run("mine 50");
      await pay(alice, bob, 1_000);
    }
  });

  test("nodes on different dummy chains are told to use an IOU", async () => {
    const [[alice], [bob]] = [await start("alice"), await start("bob")];
    await link(alice, bob);
    expect(await alice.refusal("deposit bob 100k --type lightning --yes")).toMatch(
      /another dummy chain.*--type iou/,
    );
  });
});

describeWith("bitcoind", "on bitcoind", () => {
  let bitcoind;
  let wallets = 0;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  const verbs = stories({
    async settingsFor(name) {
      const wallet = await bitcoind.createWallet(`${name}${wallets++}`, 3_000_000n, 3_000_000n);
      return { chain: onRegtest(bitcoind, wallet) };
    },
    mine: (_node, blocks) => bitcoind.mine(blocks),
  });

  reorganisationStory(verbs, () => bitcoind);
});

function reorganisationStory({ start, open, mineUntil }, bitcoindOf) {
  test("a funding that a reorganisation undoes is sent again, and the channel resumes", async () => {
    const [alice, bob] = await start("alice", "bob");
    await open(alice, bob);
    const { confirmations } = await alice.channel("bob");
    await bitcoindOf().reorganise(confirmations, { dropTransactions: true });
    await alice.hears(/A reorganisation undid the funding/);
    await mineUntil(alice, bob, "open");
    await mineUntil(bob, alice, "open");
    await pay(alice, bob, 1_000);
  });
}

/** No node has a bitcoind of its own. */
function storiesOnServer(startServer, options = []) {
  let bitcoind, server;
  beforeAll(async () => {
    bitcoind = await startBitcoind({ options });
    server = await startServer(bitcoind);
  }, 120_000);
  afterAll(async () => {
    await server?.stop();
    await bitcoind?.stop();
  });

  const verbs = stories({
    settingsFor: () => ({ chain: {}, more: `[chain]\nserver = ${server.url}\n` }),
    async fund(nodes) {
      const addresses = [];
      for (const node of [...nodes, ...nodes])
        addresses.push((await node.json("getnewaddress")).address);
      await bitcoind.fundAddresses(
        addresses,
        addresses.map(() => 3_000_000n),
      );
      await untilIndexed(bitcoind, server);
    },
    // A node that is behind says that it waits for blocks which are there, and more would be mined.
    async mine(node, blocks) {
      await bitcoind.mine(blocks);
      await untilIndexed(bitcoind, server);
      const height = await bitcoind.rpc("getblockcount");
      await eventually(async () => {
        expect(await node.json("list")).toMatchObject({ height });
        expect((await node.run("getbalance")).out).not.toMatch(/It has read/);
      });
    },
  });
  reorganisationStory(verbs, () => bitcoind);
}

describeWith("bitcoind", "on an Electrum server", () =>
  storiesOnServer((bitcoind) => serveElectrum(chainIndex(bitcoind))),
);
describeWith(
  "electrumx",
  "on ElectrumX",
  () => storiesOnServer(startElectrumX, ["-txindex"]),
  SLOW_SUITE,
);
