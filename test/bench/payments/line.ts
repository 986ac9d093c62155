// Our nodes in a line, from the payer to the payee, each in a process of its own.
import assert from "node:assert/strict";
import { startAlone, stopAlone } from "../driven/process.js";
import { PAYMENT_SAT, soon } from "./load.js";

/** Near the most that a Lightning channel takes. It carries 40,000 payments. */
export const LIGHTNING_DEPOSIT_SAT = 16_700_000;
const IOU_DEPOSIT_SAT = 100_000_000;
export const ANNOUNCEMENT_BLOCKS = 6;

export const namesOf = (hops: number) => [
  "payer",
  ...Array.from({ length: hops - 1 }, (_, index) => `hop${index + 1}`),
  "payee",
];

/** `kind` is "iou", or for Lightning how the payee asks: "url" or "invoice". */
export const depositFor = (kind: string) =>
  kind === "iou"
    ? { amount: IOU_DEPOSIT_SAT }
    : { amount: LIGHTNING_DEPOSIT_SAT, type: "lightning" };

export async function link(from, to) {
  const { url } = await to.makelink({ name: from.name });
  await from.makelink({ name: to.name, url });
}

/** The node's own side of each link, in millisatoshi. Fails while a lock or reservation is left. */
export async function balancesAtRest(node) {
  const { links } = await node.list();
  const sides = Object.entries(links).map(([name, { connected, channels }]) => {
    const [channel] = channels;
    const where = `${node.name}'s link to ${name}`;
    assert(connected && channel?.state === "open", `The channel of ${where} is not open.`);
    const held = Object.keys(channel)
      .filter((key) => key.startsWith("transactions"))
      .flatMap((key) => Object.keys(channel[key]));
    assert(held.length === 0, `${held.length} locks or reservations are left on ${where}.`);
    return [name, Number(channel.amountLocalMsat)];
  });
  return Object.fromEntries(sides);
}

/**
 * `settingsOf` gives a node's own settings, and `bitcoind` is needed if those name it. `extend` may
 * give the nodes further channels. `project` names another build, as for `forkHost`.
 */
export async function startLine(folder, shape) {
  const { hops, kind, settingsOf = async () => ({}), bitcoind, extend, project } = shape;
  const nodes = [];
  const names = namesOf(hops);
  const settings = [];
  for (const name of names) settings.push(await settingsOf(name));
  const start = (index) => startAlone(folder, names[index], settings[index], project);
  nodes.push(...(await Promise.all(names.map((_, index) => start(index)))));

  // From the payee's end, so that the payer learns the graph as it connects, and need not wait.
  for (let index = hops - 1; index >= 0; index--) {
    const [from, to] = nodes.slice(index);
    await link(from, to);
    await from.deposit({ link: to.name, ...depositFor(kind) });
    if (bitcoind) await bitcoind.mine(ANNOUNCEMENT_BLOCKS);
    else if (kind !== "iou") await from.mine({ blocks: ANNOUNCEMENT_BLOCKS });
    await soon(() => Promise.all([from, to].map(balancesAtRest)));
    if (kind !== "iou" && hops > 1) await routeIsKnown(from, nodes[hops]);
  }
  if (kind !== "invoice") {
    await nodes[hops].makemeetingpoint({ name: "shop" });
    await soon(async () => assert((await nodes[0].list()).announcedMeetingPoints.length > 0));
  }
  await extend?.(nodes);
  const opening = await soon(() => Promise.all(nodes.map(balancesAtRest)));
  let paid = 0;

  return {
    nodes,

    async pay(by = kind) {
      const outcome = await nodes[0].settle(await nodes[hops].ask(by, PAYMENT_SAT));
      if (outcome === "committed") paid += 1;
      return outcome;
    },

    checkBalances: () =>
      soon(async () => {
        const paidMsat = paid * PAYMENT_SAT * 1_000;
        const expected = structuredClone(opening);
        for (let index = 0; index < hops; index++) {
          expected[index][names[index + 1]] -= paidMsat;
          expected[index + 1][names[index]] += paidMsat;
        }
        assert.deepEqual(await Promise.all(nodes.map(balancesAtRest)), expected);
      }),

    /** Resolves with the time from forking the new process until the node is ready. */
    async restart(index: number) {
      await stopAlone(nodes[index]);
      const forkedAtMs = performance.now();
      nodes[index] = await start(index);
      return performance.now() - forkedAtMs;
    },

    stop: () => Promise.all(nodes.map(stopAlone)),
  };
}

async function routeIsKnown(from, payee) {
  const { key } = await payee.list();
  await soon(() => from.findroute({ to: key, amount: PAYMENT_SAT }));
}
