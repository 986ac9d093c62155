// An Amiko Pay node in a process of its own, driven at its prompt.
import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { asProcess, PROGRAM } from "../../support/as-process.js";
import { eventually, nodeIn, readPayments, writeSettings } from "../../support/nodes.js";
import type { Surroundings } from "./peer.js";

const linkTo = ({ key }) => `node-${key.slice(0, 8)}`;

/** A `Peer`, with its prompt as `node` and a few more steps. */
export async function startAmiko(
  { bitcoind, rpcUrl, folder, coinsSat, atEnd }: Surroundings,
  program = PROGRAM,
  moreSettings = "",
) {
  const wallet = await bitcoind.createWallet(randomUUID(), ...coinsSat);
  writeSettings(folder, { RPCURL: rpcUrl, wallet }, moreSettings);
  const node = nodeIn(folder, () => asProcess(folder, { program }));
  atEnd(() => node.kill?.());
  await node.start();
  const { key, address } = await node.json("list");
  let saidBefore = "";

  async function channels() {
    const { links } = await node.json("list");
    return Object.entries(links).flatMap(([link, { connected, channels }]) =>
      channels.map((channel) => ({ ...channel, link, connected })),
    );
  }
  const channel = async (fundingTxid) =>
    (await channels()).find((each) => each.fundingTxID === fundingTxid);

  async function succeed(line) {
    const { out, err } = await node.run(line.replace(/^\S+/, "$& --json"));
    expect(err).not.toMatch(/^Error: /m);
    return JSON.parse(out);
  }

  return {
    key,
    port: Number(address.split(":").at(-1)),
    connect: (other) => succeed(`connect ${other.key}@127.0.0.1:${other.port}`),

    async open(other, amountSat, { isPrivate = false } = {}) {
      const line = `deposit ${linkTo(other)} ${amountSat} --type lightning --yes${isPrivate ? " --private" : ""}`;
      return (await succeed(line)).fundingTxID;
    },
    invoice: async (amountSat) => (await succeed(`createinvoice ${amountSat} Coffee`)).invoice,
    async pay(invoice) {
      expect(await succeed(`pay ${invoice} --yes`)).toMatchObject({ status: "committed" });
    },
    async payAside(invoice) {
      const before = readPayments(folder).length;
      await succeed(`pay ${invoice} --yes --no-wait`);
      // Not by `lookup`, whose answers would mix with those of the story's own commands.
      await eventually(() => expect(readPayments(folder)).toHaveLength(before + 1));
      expect(readPayments(folder).at(-1)).toMatchObject({ status: "committed" });
    },
    offer: async (amountSat?) => (await succeed(`createoffer ${amountSat ?? "any"} Coffee`)).offer,
    async payOffer(offer, amountSat?) {
      const paid = await succeed(`pay ${offer} ${amountSat ?? ""} --note Thanks --yes`);
      expect(paid).toMatchObject({ status: "committed" });
    },
    async close(fundingTxid) {
      const { link, index } = await channel(fundingTxid);
      await succeed(`withdraw ${link} ${index} --yes`);
    },

    async sidesSat() {
      const isIdle = (each) =>
        Object.keys({ ...each.transactionsIncomingLocked, ...each.transactionsOutgoingLocked })
          .length === 0;
      return Object.fromEntries(
        (await channels())
          .filter((each) => each.connected && each.state === "open" && isIdle(each))
          .map((each) => [each.fundingTxID, each.amountLocal]),
      );
    },
    channelsInGraph: async () =>
      (await node.json("graph")).channels.filter(({ ends }) => ends.every(({ terms }) => terms))
        .length,
    walletSat: async () => Number(await bitcoind.balanceSat(wallet)),
    reach: (height) =>
      eventually(async () => expect((await node.json("list")).height).toBe(height)),

    logLines: () => (saidBefore + node.seen.err).split("\n").slice(0, -1),
    complaint: /^(Warning|Error)/,

    node,
    succeed,
    linkTo,
    channel,
    /** It dials again by itself. */
    hangUp: (other) => node.run(`disconnect ${linkTo(other)}`),
    async restart() {
      await node.exit();
      saidBefore += node.seen.err;
      await node.start();
    },
  };
}
