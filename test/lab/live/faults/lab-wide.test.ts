// The faults that concern the chain or the whole network, on both chains.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { callLab } from "../../../../src/lab/commands/lab-commands.js";
import { startLab as startFromLibrary } from "../../../../src/lab/library/start-lab.js";
import { parseNetworkFile } from "../../../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "../../../support/folders.js";
import { startLab } from "../../../support/lab.js";
import { describeWith } from "../../../support/outside.js";

const LINE = `
  nodes: [alice, bob, carol, dave]
  links:
    - { from: alice, to: bob, amount: 1000k, push: 500k, type: lightning }
    - { from: bob, to: carol, amount: 1000k, push: 500k, type: lightning }
    - { from: carol, to: dave, amount: 1000k, push: 500k, type: lightning }`;

function onChain(hasBitcoind) {
  const start = (more = {}) => startLab(LINE, { hasBitcoind, hasServices: false, ...more });
  const statesOf = ({ links }) => links.flatMap(({ channels }) => channels.map((c) => c.state));

  test("reorg moves each funding up a block, and loses neither coins nor routes", async () => {
    const { lab, type, json, refusal } = await start();
    await type("alice pay dave 1000 --keysend");
    await type("stop dave");
    const alice = lab.find("alice");
    const funding = () => alice.state.channels.all()[0];
    const before = { ...funding(), walletSat: await alice.readWallet() };
    const { height } = await json("status");
    const depth = hasBitcoind ? height - before.fundingHeight + 1 : height;

    expect(await json(`reorg ${depth}`)).toEqual({ blocks: depth, height: height + 1 });
    expect(funding().fundingHeight).toBe(before.fundingHeight + 1);
    expect(await alice.readWallet()).toBe(before.walletSat);
    await type("start dave");
    expect(await json("alice pay dave 1000 --keysend")).toMatchObject({ hops: 3 });

    // Into a run of empty blocks, and again over the branch that this makes.
    await type(`mine ${hasBitcoind ? 5 : 1_200}`);
    await type("reorg 2");
    await type("reorg 4");
    expect(alice.state.chainView.all()[0].tip.height).toBe(await lab.chain.height());
    expect(await json("dave pay alice 1000 --invoice")).toMatchObject({ hops: 3 });
    expect(statesOf(await json("status"))).toEqual(["open", "open", "open"]);
    await refusal("reorg 100");
  });

  test("a held lock costs no channel when something outside the lab mines", async () => {
    const { lab, type, json } = await start();
    await type("hold dave");
    await callLab(lab, "pay", { from: "alice", to: "dave", amount: 5000, invoice: true });
    await lab.chain.mine(200);
    await Promise.all(lab.running.map(({ node }) => node.catchUp(20_000)));
    await type("mine");
    expect((await json("trace")).status).toBe("cancelled");
    expect(statesOf(await json("status"))).toEqual(["open", "open", "open"]);
  });

  test("remove pays a node's peers their sides, and frees its name", async () => {
    const { lab, type, json, refusal } = await start({ seed: 3 });
    const [carol, dave] = [lab.find("carol"), lab.find("dave")];
    await type("stop carol");
    expect(await refusal("remove dave")).toContain("start carol");
    await type("start carol");
    await type("hold dave");
    await callLab(lab, "pay", { from: "alice", to: "dave", amount: 5000, invoice: true });
    await type("cut carol dave");
    await type("kill dave");
    const walletSat = await carol.readWallet();

    expect((await json("remove dave")).closed).toBe(1);
    const status = await json("status");
    expect(status.nodes.map(({ name }) => name)).toEqual(["alice", "bob", "carol"]);
    expect([statesOf(status), status.faults]).toEqual([["open", "open"], []]);
    expect((await carol.readWallet()) - walletSat).toBeGreaterThan(495_000);

    await type("add dave");
    expect(lab.find("dave").config.publicKey).not.toBe(dave.config.publicKey);
    await type("link carol dave 50k --type lightning");
    expect(await json("alice pay dave 1000 --invoice")).toMatchObject({ hops: 3 });
  });
}

describe("on the dummy chain", () => onChain(false));
describeWith("bitcoind", "on regtest", () => onChain(true));

test("traffic follows its seed, is counted, and stays out of trace", async () => {
  const { lab, type, json, refusal } = await startLab(
    `${LINE}\n    - { from: dave, to: alice, amount: 100k, push: 50k }`.replace(
      "dave]",
      "dave, erin]",
    ),
    { hasServices: false },
  );
  await type("link erin alice 100k --push 50k");
  let sent = [];
  for (const { name, node } of lab.running) {
    node.onActivity(({ row }) => {
      if (row?.data.direction !== "sent") return;
      const { receipt, payeeKey, amountMsat } = row.data;
      sent[Number(/\d+/.exec(receipt)[0]) - 1] = [name, lab.nodeWithKey(payeeKey).name, amountMsat];
    });
  }
  async function run(seed) {
    sent = [];
    await type(`traffic on --rate 20 --amount 1k..2k --seed ${seed}`);
    const paid = async () => (await json("status")).faults[0].payments.committed;
    await vi.waitFor(async () => expect(await paid()).toBeGreaterThan(5), 30_000);
    await type("mine");
    expect((await json("traffic off")).cancelled).toBe(0);
    await vi.waitFor(() => expect(Array.from(sent)).not.toContain(undefined), 30_000);
    await vi.waitFor(
      () => expect(lab.running.flatMap(({ state }) => state.paymentRuns.all())).toEqual([]),
      30_000,
    );
    return sent.slice(0, 5);
  }
  const first = await run(7);
  expect(first.every(([, , msat]) => msat >= 1_000_000n && msat <= 2_000_000n)).toBe(true);
  expect(await run(7)).toEqual(first);
  expect(await run(8)).not.toEqual(first);
  expect((await json("status")).faults).toEqual([]);
  expect((await json("alice pay bob 5")).number).toBe(1);
  for (const wrong of ["--rate 101", "--rate 0", "--amount 5k..1k", "--amount 0..5"])
    await refusal(`traffic on ${wrong}`);
});

describe("a file's faults", () => {
  const network = {
    nodes: ["alice", "bob b"],
    links: [{ from: "alice", to: "bob b", amount: "100k", type: "lightning" }],
  };

  test("are on before its payments, and are saved", async () => {
    const faults = [
      'delay alice "bob b" 5ms',
      "hold alice",
      'fail "bob b" --with temporary_node_failure --times 2',
      "feerate 2.5",
      "traffic on --rate 0.01 --amount 100..5000 --seed 9",
    ];
    const payments = [{ from: "alice", to: "bob b", amount: 900, by: "keysend" }];
    const lab = await startFromLibrary({ ...network, faults, payments }, { seed: 9 });
    onTestFinished(() => lab.stop());
    expect((await lab.exec("trace")).status).toBe("cancelled");

    const file = join(temporaryFolder(), "saved.json");
    await lab.exec(`save ${file}`);
    expect(parseNetworkFile(readFileSync(file, "utf8"), file).plan.faults).toEqual(
      faults.map((line) => line.replace("--times 2", "--times 1")),
    );
  });

  test("a wrong one is named, and no other command passes for one", async () => {
    await expect(
      startFromLibrary({ ...network, faults: ["hold alice", "hold carl"] }),
    ).rejects.toThrow(/Fault 2.*carl/);
    await expect(startFromLibrary({ ...network, faults: ["save x"] })).rejects.toThrow(/fault 1/);
  });
});
