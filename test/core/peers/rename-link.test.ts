import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { parseUrl } from "../../../src/wire/urls.js";
import { Story, type Person } from "../../support/story.js";

const TYPO = "bbbo";
const linksIn = async (person: Person) => (await person.run("history")).map(({ link }) => link);
const isUp = async (person: Person, link) => (await person.run("list")).links[link].connected;

/** Every table but those that are meant to keep a lasting name. */
function tablesThatName(person: Person, name: string) {
  return Object.entries(person.state)
    .filter(
      ([table]) => !["links", "linkNames", "outbox", "changes", "byStoredName"].includes(table),
    )
    .filter(([, table]) => {
      const text = inspect(table.records ?? "", { depth: null, maxArrayLength: null });
      return text.includes(name);
    })
    .map(([table]) => table);
}

/** The forwarder has mistyped the names of both its links. */
async function line(seed: number, type: string) {
  const story = new Story(seed);
  const alice = await story.node("alice");
  const hub = await story.node("hub");
  const carol = await story.node("carol", { hosts: ["MP"] });
  await story.link(alice, hub, `${TYPO}-in`);
  await story.link(hub, carol, `${TYPO}-out`);
  await alice.deposit(`${TYPO}-in`, 100_000, { type });
  await hub.deposit(`${TYPO}-out`, 100_000, { type });
  await story.wait(1_000);
  return { story, alice, hub, carol };
}

describe.each([
  ["iou", "request"],
  ["iou", "invoice"],
  ["lightning", "request"],
  ["lightning", "invoice"],
])("over %s channels, by %s", (type, method) => {
  // Were one record to keep the old name, the step that looks it up would fail, and a forwarder
  // that has paid out would never collect.
  test("a payment commits though every node renames its links in the middle of it", async () => {
    for (let messages = 1; messages < 40; messages += 4) {
      const { story, alice, hub, carol } = await line(messages, type);
      const url = await (method === "request"
        ? carol.request(30_000, { link: `${TYPO}-out` })
        : carol.invoice(30_000));
      const start = story.sent.length;
      let isOver = false;
      const paying = alice.beginPaying(url, { link: `${TYPO}-in` }).finally(() => (isOver = true));
      await story.world.runUntil(() => isOver || story.sent.length >= start + messages);

      const renames = [alice, hub, carol].flatMap((person) =>
        person.state.links
          .all()
          .map(({ name }) => person.begin("rename", { link: name, name: name.slice(5) })),
      );
      await story.world.complete(Promise.all(renames));
      for (const person of [alice, hub, carol]) {
        const stale = tablesThatName(person, TYPO);
        expect(stale, `${person.name} after ${messages} messages`).toEqual([]);
      }

      expect(await story.world.complete(paying)).toMatchObject({ status: "committed" });
      await story.end();
      expect([alice.balance("in"), hub.balance("in"), hub.balance("out")]).toEqual([
        ...[70_000, 30_000, 70_000],
      ]);
      expect(story.logs.join("\n")).not.toMatch(/is down|A step failed/);
      expect((await linksIn(alice)).at(-1)).toBe("in");
    }
  }, 120_000);
});

test("history follows a rename, and stays apart from a new link of the old name", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 1_000);
  await alice.run("rename", { link: "bob", name: "robert" });
  await alice.pays(bob, 2_000);
  const other = await story.node("other", { hosts: ["other"] });
  await story.link(alice, other, "bob");
  await alice.deposit("bob", 50_000);
  await alice.pays(other, 3_000);
  await alice.restart();
  await story.wait(20_000);

  const paid = async () =>
    (await alice.run("history")).filter(({ type }) => type === "sent").map(({ link }) => link);
  expect(await paid()).toEqual(["robert", "robert", "bob"]);
  expect(alice.log.map(({ link }) => link)).toEqual(["bob", "robert", "bob"]);

  for (const [link, name] of [
    ["bob", "spare"],
    ["robert", "bob"],
    ["spare", "robert"],
  ])
    await alice.run("rename", { link, name });
  expect(await paid()).toEqual(["bob", "bob", "robert"]);
  await Promise.all([bob, other].map((each) => each.crash()));
  await bob.start();
  await other.start();
  await story.wait(20_000);
  await alice.pays(bob, 4_000, { link: "bob" });
  await alice.pays(other, 5_000, { link: "robert" });
  expect([alice.balance("bob"), alice.balance("robert")]).toEqual([93_000, 42_000]);
  await story.end();
});

test("both ends rename while they are apart, and find each other again", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  story.cut(alice, bob);
  await story.wait(100_000);
  await alice.run("rename", { link: "bob", name: "b" });
  await bob.run("rename", { link: "alice", name: "a" });
  story.heal(alice, bob);
  await story.wait(30_000);
  expect([await isUp(alice, "b"), await isUp(bob, "a")]).toEqual([true, true]);
  await alice.pays(bob, 500);
  await story.end();
});

test.each(["the URL from before", "a bare URL with the new name"])(
  "an unused link that was renamed takes %s",
  async (kind) => {
    const story = new Story();
    const alice = await story.node("alice", { allowBareLinks: true });
    const bob = await story.node("bob");
    const made = await alice.run("makelink", { name: TYPO });
    await alice.run("rename", { link: TYPO, name: "bob" });
    const text = kind.includes("bare") ? made.url.replace(/bbbo#.*/, "bob") : made.url;
    await bob.run("makelink", { name: "alice", url: valueOrThrow(parseUrl(text, "amikolink")) });
    await alice.restart();
    await story.wait(20_000);
    expect(await isUp(alice, "bob")).toBe(true);
  },
);

test("a name that is taken is refused, and both links stay as they were", async () => {
  const story = new Story();
  const [, bob] = await story.line(["alice", "bob", "carol"]);
  const before = await bob.run("list");
  await expect(bob.run("rename", { link: "alice", name: "carol" })).rejects.toMatchObject({
    code: "link-name-taken",
  });
  expect(await bob.run("list")).toEqual(before);
});

test("a node that is left with its key gets the link back under its new name", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 7_000);
  await bob.run("rename", { link: "alice", name: "ally" });
  await story.wait(70_000);
  await bob.wipe();
  await story.wait(30_000);
  expect(bob.balance("ally")).toBe(7_000);
  await bob.restart();
  await story.wait(30_000);
  expect(await isUp(bob, "ally")).toBe(true);
});

test("a guest that is given a name stays when it hangs up", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await alice.connect(bob);
  await bob.run("rename", { link: bob.state.links.all()[0].name, name: "alice" });
  alice.crash();
  await story.wait(100_000);
  expect(bob.state.links.all().map(({ name }) => name)).toEqual(["alice"]);
});
