import { expect, test } from "vitest";
import { addHtlc } from "../../../../src/core/channels/htlcs.js";
import { failureNumber } from "../../../../src/wire/onion/failure-message.js";
import { announce, paysInvoice } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const isAdd = ({ kind }) => kind === "iou_add" || kind === "update_add_htlc";
const addsBy = (story, name) => story.sent.filter((each) => isAdd(each) && each.from === name);

/** Offers the person's last lock once more, and gives the code of the failure, if it is unsealed. */
async function replay(person, link) {
  const { story } = person;
  const { amountMsat, hash, expiryHeight, expiryBlocks, onion } = addsBy(story, person.name).at(-1);
  const htlc = { amountMsat, hash, expiryHeight, expiryBlocks, onion };
  const start = story.sent.length;
  story.stopCheckingBooks();
  expect(
    await person.perform((step) => addHtlc(step, person.channel(link).id, htlc)),
  ).toBeDefined();
  await story.quiet();
  const failed = story.sent
    .slice(start)
    .find(({ to, kind }) => to === person.name && /_fail/.test(kind));
  return (failed?.malformed ?? failed)?.code;
}

const UNOPENED = failureNumber("invalid_onion_version");

test.each(["iou", "lightning"])(
  "a forwarder passes an onion on only once, also after a restart (%s)",
  async (type) => {
    const story = new Story();
    const names = ["alice", "bob", "carol"];
    const [alice, bob, carol] = await story.line(names, 100_000, { types: [type, type] });
    await announce(story);
    await paysInvoice(alice, await carol.invoice(10_000));

    expect(await replay(alice, "bob")).toBe(UNOPENED);
    await bob.restart();
    await story.wait(10_000);
    expect(await replay(alice, "bob")).toBe(UNOPENED);
    expect(addsBy(story, "bob")).toHaveLength(1);
    await paysInvoice(alice, await carol.invoice(10_000));
    await story.end();
  },
);

test.each(["iou", "lightning"])("a payee takes a keysend's onion only once (%s)", async (type) => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
  await alice.run("keysend", { node: bob.key, amountSat: 10_000n });
  await bob.restart();
  await story.wait(10_000);
  expect(await replay(alice, "bob")).toBe(UNOPENED);
  expect([bob.balance(), bob.statuses]).toEqual([10_000, ["committed"]]);
});

test("an onion is remembered by the very commit that passes it on", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  const commits = [];
  story.world.observers.add({
    onCommitted({ disk }) {
      if (disk !== bob.sim.disk) return;
      const hasPassedOn = disk.get("channels", bob.channel("carol").id).ledger.nextHtlcId.ours > 0;
      commits.push([hasPassedOn, disk.all("seen").length > 0].join());
    },
  });
  await paysInvoice(alice, await carol.invoice(10_000));
  expect([...new Set(commits)]).toEqual(["false,false", "true,true"]);
});
