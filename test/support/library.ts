// Nodes as a program meets them.
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startLab, startNode } from "../../src/index.js";
import { temporaryFolder } from "./folders.js";

/** Makes nodes that share a private dummy chain, and that end with the running test. */
export function libraryNetwork() {
  const root = temporaryFolder();
  const nodes = [];
  onTestFinished(async () => void (await Promise.allSettled(nodes.map((node) => node.stop()))));
  async function start(name, settings = {}) {
    const bitcoind = { dummyChain: "../dummy.chain" };
    const node = await startNode({ folder: join(root, name), settings: { bitcoind, ...settings } });
    nodes.push(node);
    return node;
  }
  return { root, start };
}

export const nextEvent = (node, type) => new Promise((resolve) => node.on(type, resolve));

/** Alice has deposited 100,000 satoshi toward Bob, who hosts a meeting point. */
export async function libraryPair() {
  const network = libraryNetwork();
  const [alice, bob] = await Promise.all([network.start("alice"), network.start("bob")]);
  await alice.makelink({ name: "bob", url: (await bob.makelink({ name: "alice" })).url });
  await alice.deposit({ link: "bob", amount: 100_000 });
  await bob.makemeetingpoint({ name: "shop" });
  return { network, alice, bob };
}

/** A line of four on Lightning. The ends are two hops apart, so an invoice's hint is not enough. */
export const LINE_OF_FOUR = {
  nodes: ["alice", "bob", "carol", "dave"],
  links: ["alice bob", "bob carol", "carol dave"].map((ends) => {
    const [from, to] = ends.split(" ");
    return { from, to, amount: "1000k", push: "300k", type: "lightning" as const };
  }),
};

/** A lab as a program meets it. It ends with the running test. */
export async function libraryLab(...given: Parameters<typeof startLab>) {
  const lab = await startLab(...given);
  onTestFinished(() => lab.stop());
  return lab;
}
