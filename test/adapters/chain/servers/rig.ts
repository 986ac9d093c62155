import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { checkBlocksToMine } from "../../../../src/adapters/chain/blocks.js";
import { openServers } from "../../../../src/adapters/chain/servers/open-servers.js";
import { ElectrumServer } from "../../../../src/adapters/chain/servers/protocols/electrum.js";
import { temporaryFolder } from "../../../support/folders.js";
import { eventually } from "../../../support/nodes.js";

const ON_A_BUSY_MACHINE = { firstTipMs: 100_000, searchMs: 100_000, briefGraceMs: 60_000 };

/** A chain and a wallet on these servers, with a new key. They close when the running test ends. */
export function onServers(servers, { settings = {}, secret = {}, patience = {} } = {}) {
  const addressFile = join(temporaryFolder(), "addresses");
  const own = { seed: randomBytes(64), addressFile, isNewKey: true, ...secret };
  const warnings = [];
  const list = servers.map(({ url, fingerprint }) => ({ url, fingerprint }));
  const all = { kind: "servers", servers: list, allowMainnet: false, ...settings };
  const node = openServers(all, own, (text) => warnings.push(text), {
    ...ON_A_BUSY_MACHINE,
    ...patience,
  });
  onTestFinished(() => node.chain.close());
  const restarted = (changes = {}) =>
    onServers(servers, { settings, patience, secret: { ...own, isNewKey: false, ...changes } });
  return { ...node, warnings, restarted, secret: own };
}

/** A real server reads bitcoind only now and then. */
export async function untilIndexed(bitcoind, { url }) {
  if (!url.startsWith("tcp")) return;
  const server = new ElectrumServer({ url });
  const hash = await bitcoind.rpc("getbestblockhash");
  await eventually(async () => expect((await server.tip()).hash).toBe(hash)).finally(() =>
    server.disconnect(),
  );
}

/** No server mines, so this lends the node the controls of the bitcoind behind it. */
export function withMiner(node, mineAndWait) {
  const mine = async (blocks) => (checkBlocksToMine(blocks), mineAndWait(blocks));
  return { ...node, chain: { ...node.chain, testControls: async () => ({ mine }) } };
}
