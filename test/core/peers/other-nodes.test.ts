// What lnd, Core Lightning, Eclair, LDK and Electrum may send, beyond what this node uses.
import { expect, test } from "vitest";
import { concatBytes, fromHex } from "../../../src/base/bytes.js";
import { paysInvoice } from "../../support/onions.js";
import { withoutFeatures } from "../../support/other-nodes.js";
import { Story } from "../../support/story.js";

const TYPES = { init: 16, add: 128, fulfill: 130, fail: 131, revoke: 133, reestablish: 136 };
const POINT = "0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
const ATTRIBUTION = `01fd0398${"ab".repeat(920)}`;

/** Bob is other software. `rewrite` gives the bytes that Alice gets for each message of his. */
async function aliceAndBob(rewrite = (_type, bytes) => [bytes]) {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  story.world.tamper = (_from, _to, message) => [withoutFeatures(message, "amiko")];
  const { conditions } = story.world.network;
  const onSend = conditions.onSend.bind(conditions);
  conditions.onSend = (from, ...rest) =>
    onSend(from, ...rest).flatMap((bytes) =>
      from === bob.sim.host ? rewrite(Buffer.from(bytes).readUInt16BE(), bytes) : [bytes],
    );
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000, { type: "lightning" });
  return { story, alice, bob };
}

const connectionsMade = (story) =>
  story.sent.filter(({ from, kind }) => from === "alice" && kind === "init").length;

async function paysBothWaysAndFails({ story, alice, bob }) {
  await paysInvoice(alice, await bob.invoice(30_000));
  await paysInvoice(bob, await alice.invoice(1_000));
  const cancelled = await bob.invoice(500);
  await bob.run("cancel", { id: cancelled.hash });
  expect((await alice.pay(cancelled)).status).toBe("cancelled");
  await alice.restart();
  await story.wait(15_000);
  await paysInvoice(bob, await alice.invoice(1_000));
  expect(connectionsMade(story)).toBe(2);
}

test.each([
  ["the address that we called from", { init: "0307017f0000012607" }],
  ["attribution data", { fulfill: ATTRIBUTION, fail: ATTRIBUTION }],
  ["Eclair's signal of accountability", { add: "0100" }],
  ["lnd's and LDK's signal of accountability", { add: "fe0001a1470100" }],
  [
    "LDK's skimmed fee, which has the number of our route id",
    { add: "fe00010001080000000000000001" },
  ],
  ["the funding that it has locked", { reestablish: `0521${"cd".repeat(32)}00` }],
])("a peer may add %s to its messages", async (_what, fields) => {
  const extras = new Map(Object.entries(fields).map(([name, hex]) => [TYPES[name], fromHex(hex)]));
  await paysBothWaysAndFails(
    await aliceAndBob((type, bytes) => [concatBytes(bytes, extras.get(type) ?? new Uint8Array())]),
  );
});

test.each([
  ["a large onion message", `0201${POINT}8042${"00".repeat(32_834)}`],
  ["Eclair's recommended fee rates", `99f1${"00".repeat(40)}`],
  ["a warning", `0001${"00".repeat(32)}00026869`],
  ["the largest backup", `0007fffb${"ee".repeat(65_531)}`],
  ["a backup that is not ours, again and again", "00090002abcd"],
  ["a message of its own, under a number of Amiko's", "a7f9ff"],
])("a peer may send %s at any time", async (_what, hex) => {
  await paysBothWaysAndFails(await aliceAndBob((_type, bytes) => [bytes, fromHex(hex)]));
});

test("a lock that comes by a blinded path goes back, and the link stays", async () => {
  const onionAt = 2 + 32 + 8 + 8 + 32 + 4;
  const { story, alice, bob } = await aliceAndBob((type, bytes) => {
    if (type !== TYPES.add) return [bytes];
    const blinded = Buffer.concat([bytes, fromHex(`0021${POINT}`)]);
    // Its onion is for a key that we do not work out.
    blinded.write(POINT, onionAt + 1, "hex");
    return [blinded];
  });
  await paysInvoice(alice, await bob.invoice(30_000));
  expect((await bob.pay(await alice.invoice(1_000))).status).toBe("cancelled");
  expect(story.sent.map(({ kind }) => kind)).toContain("update_fail_malformed_htlc");
  expect(connectionsMade(story)).toBe(1);
  await story.end();
});
