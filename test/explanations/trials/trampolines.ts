import { rewritten } from "../../support/onions.js";
import { line, type Trials } from "./steps.js";

const BY_BOB = { trampoline: "bob" };

export const TRAMPOLINES: Trials = {
  async "trampoline-not-offered"(story) {
    const names = ["alice", "bob", "carol"];
    const [alice, , carol] = await story.line(names, 10_000, { isTrampoline: false });
    return alice.pay(await carol.invoice(500), BY_BOB);
  },
  async "trampoline-could-keep-amount"(story) {
    const { alice, carol } = await line(story, "iou", "iou");
    const invoice = rewritten(carol, await carol.invoice(), { features: [8, 14, 17] });
    return alice.pay(invoice, { ...BY_BOB, amountSat: 500n });
  },
  async "trampoline-fee-higher"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await bob.run("setfee", { link: "carol", base: 11_000 });
    return alice.pay(await carol.invoice(500), BY_BOB);
  },
  async "trampoline-delay-longer"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await bob.perform(({ state }) =>
      state.links.update("carol", { limits: { marginBlocks: 300 } }),
    );
    return alice.pay(await carol.invoice(500), { ...BY_BOB, maxDelay: 200 });
  },
  async "trampoline-no-route"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    const invoice = await carol.invoice(500);
    story.cut(bob, carol);
    await story.wait(120_000);
    return alice.pay(invoice, BY_BOB);
  },
  async "trampoline-refused"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await bob.run("trust", { link: "alice", amountSat: 1_000n });
    await story.quiet();
    await bob.perform(({ state }) => state.links.update("alice", { trustMsat: 0n }));
    return alice.pay(await carol.invoice(500), BY_BOB);
  },
};
