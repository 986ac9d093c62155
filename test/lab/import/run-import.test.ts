import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { IMPORT_BYTES_MAX } from "../../../src/lab/import/read-foreign-file.js";
import { runImport } from "../../../src/lab/import/run-import.js";
import {
  parseNetworkFile,
  readNetworkFile,
} from "../../../src/lab/network-file/read-network-file.js";
import { simulate } from "../../../src/lab/sim/simulate.js";
import { temporaryFolder } from "../../support/folders.js";
import {
  keyOf,
  largeLndGraph,
  lndEdge,
  lndNode,
  lndPolicy,
  zipOf,
} from "../../support/foreign-graphs.js";

function saved(content) {
  const file = join(temporaryFolder(), "graph");
  const isRaw = typeof content === "string" || Buffer.isBuffer(content);
  writeFileSync(file, isRaw ? content : JSON.stringify(content, null, 2));
  return file;
}

/** The output is read back as `sim` would. `counts` are those of the losses, in their order. */
async function imported(content, options = {}) {
  const written = { stdout: "", stderr: "" };
  const streamOf = (name) => ({ write: (text) => (written[name] += text) });
  const streams = { stdout: streamOf("stdout"), stderr: streamOf("stderr") };
  await runImport({ file: saved(content), ...options }, streams);
  const { plan } = parseNetworkFile(written.stdout, "imported");
  const counts = [...written.stderr.matchAll(/^ +(\d+)/gm)].map(([, count]) => Number(count));
  return {
    plan,
    counts,
    names: plan.nodes.map(({ name }) => name),
    file: JSON.parse(written.stdout),
  };
}

const LND = {
  nodes: ["alice", "bob", "carol"].map((name) => lndNode(name)),
  edges: [
    lndEdge("alice", "bob"),
    lndEdge("carol", "bob", {
      node2_policy: lndPolicy({ fee_rate_milli_msat: "500", time_lock_delta: 144 }),
    }),
  ],
};

const half = (from, to, more = {}) => ({
  source: keyOf(from),
  destination: keyOf(to),
  short_channel_id: "103x1x0",
  amount_msat: 500_000_000,
  active: true,
  base_fee_millisatoshi: 1,
  fee_per_millionth: 10,
  delay: 40,
  htlc_minimum_msat: 0,
  htlc_maximum_msat: 500_000_000,
  ...more,
});
const CORE_LIGHTNING = {
  channels: [
    half("a", "b"),
    half("b", "c", { short_channel_id: "104x1x0", amount_msat: "70000000msat" }),
    half("b", "a", { fee_per_millionth: 77, delay: 6, htlc_maximum_msat: "9000msat" }),
  ],
};

const simLnEnd = (name, more = {}) => ({
  pubkey: keyOf(name),
  alias: name,
  max_htlc_count: 483,
  max_in_flight_msat: 90_000_000,
  min_htlc_size_msat: 1,
  max_htlc_size_msat: 40_000_000,
  cltv_expiry_delta: 40,
  base_fee: 1_000,
  fee_rate_prop: 100,
  ...more,
});
const SIM_LN = {
  sim_network: [
    {
      scid: 1,
      capacity_msat: 90_000_000,
      node_1: simLnEnd("a"),
      node_2: simLnEnd("b", { max_htlc_count: 9 }),
    },
  ],
  activity: [
    { source: "a", destination: keyOf("b"), interval_secs: 1, amount_msat: 2_000_000, count: 2 },
    { source: "b", destination: "a", interval_secs: [1, 5], amount_msat: [5_000, 9_000] },
    { source: "a", destination: "nobody", interval_secs: 1, amount_msat: 1_000 },
  ],
};

const line = (from, to, properties) => ({ from: { nodeId: from }, to: { nodeId: to }, properties });
const open = { type: "open-channel", capacity: "250000", toBalance: "40000", status: "Open" };
const POLAR = {
  network: {
    nodes: {
      bitcoin: [{ name: "backend1" }],
      lightning: ["alice", "bob", "carol"].map((name) => ({ name })),
    },
  },
  chart: {
    links: {
      "alice-backend1": line("alice", "backend1", { type: "backend" }),
      one: line("bob", "alice", open),
      two: line("bob", "carol", { ...open, type: "pending-channel", status: "Force Closing" }),
    },
  },
};
const POLAR_ZIP = zipOf({
  "volumes/lnd/alice/export.json": "no",
  "export.json": JSON.stringify(POLAR),
});

describe("each kind", () => {
  test("lnd: a payment through the result pays the fee of the direction that it takes", async () => {
    const { plan, file } = await imported(LND);
    expect(file.links[1]).toMatchObject({
      ...{ from: "carol", to: "bob", amount: 1_000_000, push: 500_000, type: "lightning" },
      toTerms: {
        fee: { baseMsat: 1_000, ppm: 500 },
        expiryMargin: 144,
        minLockMsat: 1_000,
        maxLockMsat: 990_000_000,
      },
    });
    const payments = [
      { from: "alice", to: "carol", amountSat: 10_000n, by: "keysend" },
      { from: "carol", to: "alice", amountSat: 10_000n, by: "invoice" },
    ];
    const report = await simulate({ ...plan, payments }, { seed: 1 });
    expect(report.payments.map(({ feeMsat }) => feeMsat)).toEqual(["6000", "1010"]);
  });

  test("lnd: a node's key may be called id", async () => {
    const nodes = LND.nodes.map(({ pub_key: id, alias }) => ({ id, alias }));
    expect((await imported({ ...LND, nodes })).names).toEqual(["alice", "bob", "carol"]);
  });

  test("Core Lightning: two halves are one channel, and a missing half passes nothing on", async () => {
    const { file, names } = await imported(CORE_LIGHTNING);
    expect(names).toEqual(["a", "b", "c"].map((name) => keyOf(name).slice(0, 8)));
    expect(
      file.links.map(({ amount, fromTerms, toTerms }) => [amount, fromTerms, toTerms]),
    ).toEqual([
      [
        500_000,
        { fee: { baseMsat: 1, ppm: 10 }, expiryMargin: 40 },
        { fee: { baseMsat: 1, ppm: 77 }, expiryMargin: 37, maxLockMsat: 9_000 },
      ],
      [70_000, { fee: { baseMsat: 1, ppm: 10 }, expiryMargin: 40 }, { maxLockMsat: 0 }],
    ]);
    const nodes = [{ nodeid: keyOf("b"), alias: "Bee" }];
    expect((await imported({ ...CORE_LIGHTNING, nodes })).names).toContain("Bee");
  });

  test("SimLN: its activities become payments", async () => {
    const { plan, file, counts } = await imported(SIM_LN);
    expect(file.links).toMatchObject([{ amount: 90_000, toTerms: { maxLockMsat: 40_000_000 } }]);
    const { payments } = await simulate(plan, { seed: 1 });
    expect(payments).toMatchObject([
      ...Array(2).fill({ from: "a", to: "b", amount: 2_000, status: "committed" }),
      { from: "b", amount: expect.toSatisfy((sat) => sat >= 5 && sat <= 9), status: "committed" },
    ]);
    // Split evenly; a limit in flight; an activity left out; two without their timing.
    expect(counts).toEqual([1, 1, 1, 2]);
  });

  test.each([POLAR_ZIP, POLAR])("Polar: balances are kept, zipped or not (%#)", async (content) => {
    const { file, names } = await imported(content);
    expect(names).toEqual(["alice", "bob", "carol"]);
    expect(file.links).toEqual([
      { from: "bob", to: "alice", amount: 250_000, push: 40_000, type: "lightning" },
    ]);
  });

  test.each([
    [LND, "lnd"],
    [CORE_LIGHTNING, "Core Lightning"],
    [SIM_LN, "SimLN"],
    [POLAR_ZIP, "Polar"],
    [POLAR, "Polar"],
  ])("given directly, it is named with the import line (%#)", (content, program) => {
    const file = saved(content);
    expect(() => readNetworkFile(file)).toThrow(program);
    expect(() => readNetworkFile(file)).toThrow(`amikopay import ${file} >`);
  });
});

test("what cannot be carried over is counted, and the rest opens", async () => {
  const twice = lndEdge(0, 1, { node1_policy: null });
  const wild = { fee_base_msat: "4294967295", time_lock_delta: 65_535, inbound_fee_base_msat: -5 };
  const { plan, counts } = await imported({
    nodes: [],
    edges: [
      ...[twice, twice, lndEdge(0, 0)],
      lndEdge(0, 2, { node1_policy: null, node2_policy: lndPolicy({ disabled: true }) }),
      ...["0", "9999"].map((capacity) => lndEdge(0, 3, { capacity })),
      lndEdge(0, 4, { capacity: "10000" }),
      ...Array.from({ length: 19 }, () => lndEdge(1, 2)),
      lndEdge(1, 3, { capacity: "5000000000", node2_policy: lndPolicy(wild) }),
    ],
  });
  const leftOut = { repeated: 1, loop: 1, unused: 1, sizeless: 1, parallel: 3 };
  const resized = { small: 1, large: 1, balance: 2, split: 18 };
  const terms = { disabled: 1, margin: 1, fee: 1, inboundFee: 1 };
  expect(counts).toEqual(Object.values({ ...leftOut, ...resized, ...terms }));
  const { balances } = await simulate(plan, { seed: 1 });
  expect(Object.values(balances).reduce((sum, each) => sum + each)).toBe(1_017_020_000);
});

test("an alias is a name only if it is unique, and cannot upset a terminal or the file", async () => {
  const start = (position) => keyOf(position).slice(0, 8);
  const aliases = [
    ...[
      "ACINQ",
      "twin",
      "Twin\u200b",
      "",
      start(3),
      "\u001b[2Jevil\u202e\n\u0000x",
      "é".repeat(99),
    ],
    ...["__proto__", 'a "b" \\ #c', "null", "\ud800\ufffd"],
  ];
  const { names, plan } = await imported({
    nodes: aliases.map((alias, position) => lndNode(position, alias)),
    edges: aliases.slice(1).map((_, position) => lndEdge(position, position + 1)),
  });
  expect(names).toEqual([
    ...["ACINQ", `twin-${start(1)}`, `Twin-${start(2)}`, `${start(3)}-2`, start(3), "[2Jevil x"],
    ...["é".repeat(24), "__proto__", 'a "b" \\ #c', "null", start(10)],
  ]);
  expect(Object.keys((await simulate(plan, { seed: 1 })).balances).sort()).toEqual(
    names.toSorted(),
  );
});

test("a sample is connected, has the size asked for, and follows its seed", async () => {
  const { nodes, edges } = largeLndGraph(300, 600);
  const islands = Array.from({ length: 300 }, (_, each) => lndEdge(`a${each}`, `b${each}`));
  const graph = { nodes, edges: [...islands, ...edges] };
  const samples = [];
  for (const seed of ["1", "1", "2", "3"]) {
    const { plan, names } = await imported(graph, { sample: "25", seed });
    const reached = new Set([names[0]]);
    for (const name of reached)
      for (const { from, to } of plan.links)
        if (from === name || to === name) reached.add(from).add(to);
    expect([names.length, reached.size]).toEqual([25, 25]);
    samples.push(names.join());
  }
  expect(new Set(samples).size).toBe(3);
  expect(samples[0]).toBe(samples[1]);
  expect((await imported(graph, { sample: "500" })).names).toHaveLength(300);
});

test.each([
  ["", /empty/],
  [JSON.stringify(LND).slice(0, -9), /not JSON/],
  [{ ...LND, edges: [lndEdge(0, 1), lndEdge(0, 1, { capacity: "lots" })] }, /edges\[1\]\.capacity/],
  [{ channels: [{ remote_pubkey: keyOf(1) }] }, /describegraph/],
  [{ nodes: [{ id: "Alice", macaroon: "/a" }] }, /sim_network/],
  [{ nodes: ["a"], links: [] }, /network file/],
  [{ nodes: [], edges: [] }, /no nodes/],
  [[1, 2], /Polar/],
  [zipOf({ "other.json": "{}" }), /export\.json/],
  [POLAR_ZIP.subarray(0, 90), /zip/],
  [zipOf({ "export.json": " ".repeat(16_000_001) }), /16,000,000/],
  [
    { nodes: Array.from({ length: 100_001 }, (_, key) => ({ pub_key: `${key}` })), edges: [] },
    /--sample/,
  ],
])("a file that will not do is refused with its cause (%#)", async (content, cause) => {
  await expect(imported(content)).rejects.toThrow(cause);
});

test("a file over the limit is refused", async () => {
  const file = saved("{");
  truncateSync(file, IMPORT_BYTES_MAX + 1);
  await expect(runImport({ file }, process)).rejects.toThrow("256,000,000");
});
