import { expect, test } from "vitest";
import { aliceAndOther, withoutFeatures } from "../../../../support/other-nodes.js";
import { Story } from "../../../../support/story.js";

const refusing = (kind, text) => (message) =>
  message.kind === "accept_channel" && [{ kind, channelId: message.channelId, text }];

test.each([
  ["chan size of 0.00015000 BTC is below min chan size of 0.00020000 BTC", "Deposit more"],
  ["invalid funding_amount=15000 sat (min=100000 sat)", "Deposit more"],
  ["Funding satoshis (15000) is less than the user specified limit (20000)", "Deposit more"],
  ["this node takes no channel under 50,000 satoshi", "Deposit more"],
  [
    "You gave bad parameters: channel capacity with funding 11000sat, reserves 546sat/546sat, " +
      "max_htlc_value_in_flight_msat is 11000000msat, channel capacity is 9065sat, which is below 10000000msat",
    "Deposit more",
  ],
  ["chan size of 2 BTC exceeds maximum chan size of 1 BTC", "Deposit less"],
  ["invalid funding_amount=900000000 sat (max=500000000 sat)", "Deposit less"],
  [
    "Peer tried to open channel but their announcement preference is different from ours",
    "--private",
  ],
  ["non-zero push amounts are disabled", "Leave out --push"],
  ["Number of pending channels exceed maximum", "has confirmed"],
  ["Synchronizing blockchain", "caught up"],
  ["local/remote feerates are too different: remoteFeeratePerKw=6250", "estimates"],
  ["You gave bad parameters: feerate_per_kw 253 below minimum 1000", "estimates"],
  ["funding failed due to internal error", "Change what it objects to"],
])("the refusal %j is shown whole, with the next step", async (text, nextStep) => {
  const { deposit } = await aliceAndOther(refusing("error", text));
  const { message } = await deposit(15_000).catch((error) => error);
  expect(message).toContain(text);
  expect(message).toContain(nextStep);
});

test("a refusal that comes as a warning is shown too, and at once", async () => {
  const { deposit } = await aliceAndOther(refusing("warning", "not today"));
  await expect(deposit(100_000)).rejects.toThrow(/Nothing was deposited.*not today/);
});

test("a peer that refuses by hanging up, as Electrum does, is not taken for a bad line", async () => {
  const story = new Story();
  story.world.tamper = (_from, _to, message) => [withoutFeatures(message, "amiko")];
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await alice.connect(bob, { name: "bob" });
  const depositing = alice.begin("deposit", {
    link: "bob",
    amountSat: 100_000n,
    type: "lightning",
  });
  await story.untilSent(alice, "open_channel");
  bob.crash();
  await expect(story.world.complete(depositing)).rejects.toThrow(
    /before the peer answered.*Electrum.* under 200,000 satoshi/,
  );
});
