// What must work with any Lightning node. Each story ends with a close, and the wallets judge it.
import { describe, expect, test } from "vitest";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { OPENINGS_MAX, otherThan, sharePair, SIDES, type Side } from "./pair.js";
import type { Implementation } from "./peer.js";

/** Below 54,600, a reserve of 1% is under most nodes' dust limit. From 2^24, a channel is large. */
const SIZES_SAT = [20_000, 54_599, 1_000_000, 16_777_216, 20_000_000];
/** Around our dust limit, 354, and that of most others, 546. */
const PAYMENTS_SAT = [0, 353, 354, 500, 546, 100_000];
const CAPACITY_SAT = 2_000_000;
const OUR_FALLBACK_SAT_PER_VBYTE = 10;
/** A node may go up to twice its estimate, and count an output that the close then lacks. */
const FEE_STRETCH_MAX = 3;

const WHO = { ours: "we", theirs: "they" };

export function describeStories(implementation: Implementation) {
  const { dustLimitSat, channelMinSat = 0, channelMaxSat = Infinity } = implementation;
  const { fallbackSatPerVbyte = OUR_FALLBACK_SAT_PER_VBYTE, openingsMax = OPENINGS_MAX } =
    implementation;

  /** The funder gets its side less a fair fee. The other gets all of its own, unless that is dust. */
  async function closeAndCount(pair, channel, closer: Side, satPerVbyte = fallbackSatPerVbyte) {
    const { fundingTxid, funder, capacitySat, sidesSat } = channel;
    const other = otherThan(funder);
    const before = await pair.walletsSat();
    const [{ feeSat, vbytes }] = await Promise.all([
      pair.nextTransaction(),
      pair[closer].close(fundingTxid),
    ]);
    await pair.mine();
    await eventually(async () =>
      expect(await pair.ours.channel(fundingTxid)).toMatchObject({ closedBy: "mutual" }),
    );

    const dustSat = sidesSat[other] < dustLimitSat ? sidesSat[other] : 0;
    const otherSat = sidesSat[other] - dustSat;
    await eventually(async () =>
      expect(await pair.walletsSat()).toEqual({
        [funder]: before[funder] + capacitySat - otherSat - feeSat,
        [other]: before[other] + otherSat,
      }),
    );
    expect((feeSat - dustSat) / vbytes).toBeLessThanOrEqual(FEE_STRETCH_MAX * satPerVbyte);
    expect(pair.complaints()).toEqual([]);
  }

  /** One test for each funder, closer and payment. Several channels open in one block. */
  function testCloses(currentPair, paymentsSat: number[], satPerVbyte?: number) {
    const cases = SIDES.flatMap((closer) => paymentsSat.map((paidSat) => ({ closer, paidSat })));
    for (const funder of SIDES) {
      for (const [at, { closer, paidSat }] of cases.entries()) {
        test(`${WHO[funder]} fund and pay ${paidSat}, and ${WHO[closer]} close`, async () => {
          const pair = currentPair();
          const spare = pair.spare[funder];
          if (spare.length === 0) {
            const next = cases.slice(at, at + openingsMax);
            spare.push(...(await pair.open(funder, ...next.map(() => CAPACITY_SAT))));
          }
          const channel = paidSat > 0 ? await pair.pay(funder, paidSat, ...spare) : spare[0];
          spare.splice(spare.indexOf(channel), 1);
          await closeAndCount(pair, channel, closer, satPerVbyte);
        });
      }
    }
  }

  describeWith("bitcoind", "without fee estimates", () => {
    const currentPair = sharePair(implementation, { caller: "ours" });
    const sizesSat = new Set(
      SIZES_SAT.map((sizeSat) => Math.min(Math.max(sizeSat, channelMinSat), channelMaxSat)),
    );

    describe.each(SIDES.map((side) => [WHO[side], side]))("%s fund", (_, funder) => {
      const other = otherThan(funder);

      test.each([...sizesSat])("a channel of %i opens, pays and closes", async (sizeSat) => {
        const pair = currentPair();
        const [channel] = await pair.open(funder, sizeSat);
        await pair.pay(funder, 1_500, channel);
        await closeAndCount(pair, channel, funder);
      });

      test("payments go both ways, also after a hang-up and after a restart", async () => {
        const pair = currentPair();
        const { ours, theirs } = pair;
        const [channel] = await pair.open(funder, CAPACITY_SAT);
        for (const interrupt of [() => {}, () => ours.hangUp(theirs), () => ours.restart()]) {
          await interrupt();
          await pair.untilAgreed(channel);
          await pair.pay(funder, 150_000, channel);
          await pair.pay(other, 40_001, channel);
        }
        expect(channel.sidesSat[other]).toBe(329_997);
        await closeAndCount(pair, channel, other);
      });

      test("a channel opens though we restart before its funding confirms", async () => {
        const pair = currentPair();
        const channel = await pair.fund(funder, CAPACITY_SAT);
        await pair.ours.restart();
        await pair.mine();
        await pair.untilAgreed(channel);
        await pair.pay(funder, 1_500, channel);
        await closeAndCount(pair, channel, other);
      });
    });

    describe("they pay a hold invoice, which outlasts blocks and our restart", () => {
      const HELD_SAT = 150_000;

      async function hold(pair, ...options: string[]) {
        const { ours, theirs } = pair;
        const [channel] = await pair.open("theirs", CAPACITY_SAT);
        const made = await ours.node.json(
          `createinvoice ${HELD_SAT} Bail --hold ${options.join(" ")}`,
        );
        let ending = "none";
        const ended = (theirs.payAside?.(made.invoice) ?? theirs.pay(made.invoice)).then(
          () => (ending = "paid"),
          () => (ending = "failed"),
        );
        const lookup = () => ours.node.json(`lookup ${made.hash}`);
        const held = { status: "held", amount: HELD_SAT };
        await eventually(async () => expect(await lookup()).toMatchObject(held));
        await ours.restart();
        await pair.mine(2);
        expect([await lookup(), ending]).toMatchObject([held, "none"]);
        return { ...made, channel, ended, lookup };
      }

      test("we settle it", async () => {
        const pair = currentPair();
        const { preimage, channel, ended } = await hold(pair);
        expect(await pair.ours.node.json(`settle ${preimage}`)).toMatchObject({
          status: "committed",
        });
        expect(await ended).toBe("paid");
        channel.sidesSat = { ours: HELD_SAT, theirs: CAPACITY_SAT - HELD_SAT };
        await pair.untilAgreed(channel);
        await closeAndCount(pair, channel, "ours");
      });

      test("we cancel it", async () => {
        const pair = currentPair();
        const { hash, channel, ended } = await hold(pair);
        expect(await pair.ours.node.json(`cancel ${hash}`)).toMatchObject({ status: "cancelled" });
        expect(await ended).toBe("failed");
        await pair.untilAgreed(channel);
        await closeAndCount(pair, channel, "ours");
      });

      test("we leave it, and it goes back without a close", async () => {
        const pair = currentPair();
        const { channel, ended, lookup } = await hold(pair, "--hold-blocks 22");
        const { height } = await pair.ours.node.json("list");
        await pair.mine((await lookup()).heldUntilBlock - height);
        expect(await ended).toBe("failed");
        expect(await lookup()).toMatchObject({ status: "expired", code: "hold-ran-out" });
        await pair.untilAgreed(channel);
        await closeAndCount(pair, channel, "ours");
      });
    });

    describe("a close is mutual", () => testCloses(currentPair, [100_000]));
  });

  for (const [satPerVbyte, caller] of [
    [1, "theirs"],
    [10, "ours"],
  ]) {
    describeWith("bitcoind", `at ${satPerVbyte} sat/vB, a close is mutual`, () =>
      testCloses(sharePair(implementation, { satPerVbyte, caller }), PAYMENTS_SAT, satPerVbyte),
    );
  }
}
