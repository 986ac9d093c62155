// The program that process.ts runs: nodes of ours or of LDK, each known by a name.
import { existsSync, writeFileSync } from "node:fs";
import { Session } from "node:inspector/promises";
import { createRequire } from "node:module";
import { exchangeCalls, remoteMethods } from "../../support/ldk/calls.js";
import { peakResidentKiB } from "../peak-memory.js";
import { batching } from "./batching.js";
import { countCurveCalls, countDiskAndSockets, takeCounts } from "./counters.js";

const PROJECT = process.argv[2];
const PROFILE_INTERVAL_MICROSECONDS = 250;

const nodes = new Map();
let profiler;

// `ask` and `settle` are the two timed calls. They answer with no more than the driver needs.
async function startOurs(options) {
  const { startNode } = await import(`${PROJECT}dist/index.js`);
  const node = await startNode(options);
  let offer;
  const ways = {
    invoice: async (amount) => (await node.createinvoice({ amount })).invoice,
    // One offer serves all payments. Its payer asks for each invoice, as a part of `pay`.
    offer: async (amount) => (offer ??= (await node.createoffer({ amount })).offer),
  };
  return {
    ...node,
    ask: async (by, amount) => (ways[by] ? ways[by](amount) : (await node.request({ amount })).url),
    async settle(url) {
      const { status, reason } = await node.pay({ url });
      return status === "committed" ? status : `${status}: ${reason}`;
    },
  };
}

async function startPeer(options) {
  const { startLdk } = await import(`${PROJECT}test/support/ldk/node.ts`);
  const bitcoind = remoteMethods(call, ["rpc", "walletRpc", "createWallet", "balanceSat"]);
  const node = await startLdk(bitcoind, options);
  return {
    ...node,
    identity: () => ({ key: node.nodeId, port: node.address.port }),
    ask: (_by, amountSat) => node.createInvoice({ amountMsat: amountSat * 1_000 }).invoice,
    async settle(invoice) {
      const { preimage, failure } = await node.pay(invoice);
      return preimage ? "committed" : `failed: ${failure}`;
    },
  };
}

const methods = {
  async start(name, program, options) {
    const node = await (program === "ldk" ? startPeer : startOurs)(options);
    nodes.set(name, node);
    return Object.keys(node).filter((key) => typeof node[key] === "function");
  },
  onNode: (name, method, ...parameters) => nodes.get(name)[method](...parameters),
  takeCounts,
  memory: () => ({
    residentMB: process.memoryUsage.rss() / 1e6,
    peakMB: (peakResidentKiB() * 1_024) / 1e6,
  }),
  async startProfile() {
    profiler = new Session();
    profiler.connect();
    await profiler.post("Profiler.enable");
    await profiler.post("Profiler.setSamplingInterval", {
      interval: PROFILE_INTERVAL_MICROSECONDS,
    });
    await profiler.post("Profiler.start");
  },
  async saveProfile(file) {
    const { profile } = await profiler.post("Profiler.stop");
    profiler.disconnect();
    writeFileSync(file, JSON.stringify(profile));
  },
};

await countDiskAndSockets();
// Version 0.1.0 has the binding as a dependency.
const isBundled = existsSync(new URL("dist/vendor/secp256k1.cjs", PROJECT));
countCurveCalls(createRequire(PROJECT)(isBundled ? "#vendor/secp256k1" : "secp256k1/bindings.js"));
const call = exchangeCalls(batching(process), methods);
process.on("disconnect", () => process.exit());
