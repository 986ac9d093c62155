// The stories of ../ldk/blinded.test.ts, with Core Lightning.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { decodeOffer } from "../../../src/wire/bolt12/offer.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { startAmiko } from "./amiko.js";
import { CORE_LIGHTNING } from "./core-lightning.js";

const CAPACITY_SAT = 1_000_000;
const AMOUNT_SAT = 20_000;
const SHOWN_LINES = 60;

/** Payer, relay and payee. The first channel is announced, and the payee's is private. */
async function startLine(...starts) {
  const stops = [];
  onTestFinished(async () => {
    while (stops.length > 0) await stops.pop()();
  });
  const root = mkdtempSync(join(tmpdir(), "amikopay-peers-"));
  stops.push(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const bitcoind = await startBitcoind();
  stops.push(bitcoind.stop);
  const nodes = [];
  for (const start of starts) {
    const folder = mkdtempSync(join(root, "node-"));
    const around = { bitcoind, rpcUrl: bitcoind.rpcUrl, folder, coinsSat: [5_000_000n] };
    const node = await start({ ...around, atEnd: (stop) => stops.push(stop) });
    onTestFailed(() => console.error(node.logLines().slice(-SHOWN_LINES).join("\n")));
    nodes.push(node);
  }
  async function mine(blocks) {
    const height = await bitcoind.mine(blocks);
    await Promise.all(nodes.map((node) => node.reach(height)));
  }

  const [payer, relay, payee] = nodes;
  await mine(1);
  await payer.connect(relay);
  await relay.connect(payee);
  const fundings = [
    await payer.open(relay, CAPACITY_SAT),
    await relay.open(payee, CAPACITY_SAT, { isPrivate: true }),
  ];
  await eventually(async () => expect(await bitcoind.rpc("getrawmempool")).toHaveLength(2));
  await mine(6);
  await eventually(async () => {
    expect(Object.keys(await relay.sidesSat()).sort()).toEqual(fundings.toSorted());
    for (const node of nodes) expect(await node.channelsInGraph()).toBe(1);
  });
  return { payer, relay, payee, fundings };
}

describeWith("lightningd", "blinded paths with Core Lightning", () => {
  const theirs = CORE_LIGHTNING.start;

  test.each([
    ["it relays messages and a blinded payment for us", [startAmiko, theirs, startAmiko]],
    ["we relay messages and a blinded payment for it", [theirs, startAmiko, theirs]],
  ])(
    "%s",
    async (_story, starts) => {
      const { payer, relay, payee, fundings } = await startLine(...starts);
      const offer = await payee.offer(AMOUNT_SAT);
      const { paths } = decodeOffer(offer).value;
      expect(paths.map(({ introduction }) => introduction)).toEqual([relay.key]);

      for (const count of [1, 2]) {
        await payer.payOffer(offer);
        await eventually(async () =>
          expect(await payee.sidesSat()).toEqual({ [fundings[1]]: count * AMOUNT_SAT }),
        );
      }
      for (const node of [payer, relay, payee])
        expect(node.logLines().filter((line) => node.complaint.test(line))).toEqual([]);
    },
    180_000,
  );
});
