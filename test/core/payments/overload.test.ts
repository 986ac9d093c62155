import { expect, test } from "vitest";
import { makeRequest } from "../../../src/core/payments/incoming/requests.js";
import { Story } from "../../support/story.js";

test("a flood of requests is refused, and pushes out none that may be about to be paid", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  story.stopCheckingBooks();
  const [first, second] = [await bob.request(100), await bob.request(100)];
  const fill = (count) =>
    bob.perform((step) =>
      Array.from(
        { length: count },
        () => makeRequest(step, { amountMsat: 1n, receipt: "" }, 86_400_000).ok,
      ),
    );
  expect((await fill(9_999)).filter((isMade) => !isMade)).toHaveLength(1);
  await expect(bob.request(100)).rejects.toThrow("10,000 unpaid requests from the last 10 minutes");
  expect(await alice.pay(first)).toMatchObject({ status: "committed" });

  await story.wait(600_000);
  expect(await fill(2)).toEqual([true, true]);
  await expect(alice.pay(second)).rejects.toThrow("expired");
});

test.each(["request", "invoice"])(
  "a %s that finds the channel full is told so, and not to deposit",
  async (ask) => {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["shop"] })];
    story.cheat(
      bob,
      (message) => message.kind === "accept_channel" && [{ ...message, htlcsMax: 2 }],
    );
    await story.channel(alice, bob, 100_000, "lightning");
    const asked = [await bob[ask](1_000), await bob[ask](1_000), await bob[ask](1_000)];
    const paid = await story.world.complete(
      Promise.all(asked.map((each) => alice.beginPaying(each))),
    );
    expect(paid.map(({ reason }) => reason).toSorted()).toEqual([
      "Your channel carries as many payments at once as it may. Pay again in a moment.",
      undefined,
      undefined,
    ]);
    await story.end();
    expect(bob.balance()).toBe(2_000);
  },
);
