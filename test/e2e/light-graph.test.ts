// A node on an Electrum server, which cannot check other nodes' channels, beside three that can.
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { untilIndexed } from "../adapters/chain/servers/rig.js";
import { startBitcoind } from "../support/bitcoind.js";
import { inThisProcess } from "../support/launch.js";
import { eventually, link, onRegtest, testNetwork, untilConnected } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { chainIndex } from "../support/servers/chain-index.js";
import { serveElectrum } from "../support/servers/serve.js";

describeWith("bitcoind", "a node without a chain of its own", () => {
  let bitcoind, server;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
    server = await serveElectrum(chainIndex(bitcoind));
  });
  afterAll(async () => {
    await server?.stop();
    await bitcoind?.stop();
  });

  async function mine(blocks) {
    await bitcoind.mine(blocks);
    await untilIndexed(bitcoind, server);
  }

  /** Of the channels that have both ends' terms. */
  async function expectSources(node, expected) {
    await eventually(async () => {
      const { channels } = await node.json("graph");
      const usable = channels.filter(({ ends }) => ends.every(({ terms }) => terms));
      expect(usable.map(({ source }) => source).sort()).toEqual(expected);
    });
  }

  test("pays by what its peers report, or by a snapshot alone, and sees a channel close", async () => {
    const network = testNetwork(inThisProcess);
    const alice = network.add("alice", { chain: {}, more: `[chain]\nserver = ${server.url}\n` });
    const others = [];
    for (const name of ["bob", "carol", "dave"]) {
      const wallet = await bitcoind.createWallet(name, 3_000_000n, 3_000_000n);
      others.push(network.add(name, { chain: onRegtest(bitcoind, wallet) }));
    }
    const [bob, carol, dave] = others;
    await Promise.all([alice, ...others].map((node) => node.start()));
    await bitcoind.fundAddresses([(await alice.json("getnewaddress")).address], [3_000_000n]);
    await mine(1);
    await eventually(async () => expect(await alice.walletSat()).toBe(3_000_000));
    for (const [from, to] of [
      [alice, bob],
      [bob, carol],
      [carol, dave],
    ]) {
      await link(from, to);
      await from.json(`deposit ${to.name} 1000000 --type lightning --public --yes`);
    }
    await link(alice, carol);
    await link(alice, dave);
    await eventually(async () => expect(await bitcoind.rpc("getrawmempool")).toHaveLength(3));
    await mine(6);

    // A keysend has no hints, and Alice's links to Carol and Dave have no channel.
    const daveKey = dave.running.config.publicKey;
    const payDave = async () =>
      expect(await alice.json(`keysend ${daveKey} 5000 --yes`)).toMatchObject({
        status: "committed",
      });
    await expectSources(alice, ["chain", "peers", "peers"]);
    expect((await alice.json("graph")).voters.toSorted()).toEqual(["bob", "carol", "dave"]);
    await payDave();

    await expectSources(bob, ["chain", "chain", "chain"]);
    const file = bob.file("graph.rgs");
    expect((await bob.json(`graph --export ${file}`)).exported).toMatchObject({ channels: 3 });
    await bob.json(`graph --export ${file}`);
    expect(await bob.refusal(`graph --export ${bob.file("amikopay.key")}`)).toContain(
      "amikopay.key",
    );

    const settings = alice.read("amikopay.conf");
    await alice.exit();
    rmSync(alice.file("amikopay.graph"));
    appendFileSync(alice.file("amikopay.conf"), `[graph]\nrapidSync = ${file}\n`);
    await alice.start();
    await untilConnected(alice, bob);
    await expectSources(alice, ["chain", "snapshot", "snapshot"]);
    await payDave();

    await alice.exit();
    writeFileSync(alice.file("amikopay.conf"), settings);
    await alice.start();
    await expectSources(alice, ["chain", "peers", "peers"]);
    await carol.json("withdraw dave --yes");
    await eventually(async () => expect(await bitcoind.rpc("getrawmempool")).toHaveLength(1));
    await mine(1);
    await expectSources(alice, ["chain", "peers"]);
  }, 120_000);
});
