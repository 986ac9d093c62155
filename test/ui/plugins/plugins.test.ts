// Plugins in a program's node.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { isPrintable } from "../../../src/base/text.js";
import {
  ANSWER_MS,
  COMMAND_MS,
  COMMANDS_MAX,
  RESULT_BYTES_MAX,
  START_MS,
} from "../../../src/ui/plugins/limits.js";
import { libraryNetwork, nextEvent } from "../../support/library.js";
import type { Untyped } from "../../support/loose.js";
import { eventually } from "../../support/nodes.js";

const example = (name) =>
  fileURLToPath(new URL(`../../../docs/plugins/${name}.mjs`, import.meta.url));

function networkWith(source = "") {
  const network = libraryNetwork();
  const file = join(network.root, "mine.mjs");
  writeFileSync(file, source);
  const startBob = (load = [file], more = {}): Promise<Untyped> =>
    network.start("bob", { plugins: { load }, ...more });
  return { ...network, file, startBob };
}

async function link(from, to, [fromName, toName], amount = 100_000) {
  await from.makelink({ name: toName, url: (await to.makelink({ name: fromName })).url });
  await from.deposit({ link: toName, amount });
}

async function pairWith(source) {
  const network = networkWith(source);
  const [alice, bob] = [await network.start("alice"), await network.startBob()];
  await link(alice, bob, ["alice", "bob"]);
  const news = [];
  bob.on("news", ({ text }) => news.push(text));
  const pay = async (amount = 5) =>
    (await alice.pay({ url: (await bob.createinvoice({ amount })).invoice })).status;
  return { ...network, alice, bob, news, pay };
}

/** Makes one of the limits pass at once. */
function hurry(limitMs) {
  const real = setTimeout;
  const spy = vi
    .spyOn(globalThis, "setTimeout")
    .mockImplementation((run, ms, ...rest) => real(run, ms === limitMs ? 200 : ms, ...rest));
  onTestFinished(() => spy.mockRestore());
}

const adding = (...commands) =>
  `export default (host) => { ${commands.map((each) => `host.addCommand({ summary: "s", ${each} });`).join("")} }`;

test("the examples count takings, and keep the house rules", async () => {
  const { start, startBob } = networkWith();
  const bob = await startBob(["takings", "house-rules"].map(example));
  const [alice, carol] = [await start("alice"), await start("carol")];
  await expect(link(alice, bob, ["alice", "bob"], 49_999)).rejects.toMatchObject({
    code: "peer-deposit-declined",
  });
  await alice.deposit({ link: "bob", amount: 50_000 });
  await link(bob, carol, ["bob", "carol"]);

  const toCarol = async (amount) =>
    (await alice.pay({ url: (await carol.createinvoice({ amount })).invoice })).status;
  expect([await toCarol(20_001), await toCarol(20_000)]).toEqual(["cancelled", "committed"]);
  const heard = nextEvent(bob, "payment-received");
  const toBob = async (amount) => (await alice.keysend({ node: "bob", amount })).status;
  expect([await toBob(99), await toBob(100)]).toEqual(["cancelled", "committed"]);
  await heard;
  await eventually(async () => expect(await bob.takings()).toEqual({ payments: 1, amount: 100 }));
  await bob.takings({ reset: true });
  expect(await bob.takings()).toEqual({ payments: 0, amount: 0 });
});

test("a command's fields are checked, also over HTTP, whose description lists it", async () => {
  const parameters = `[{ name: "amount", type: "amount", help: "h", isRequired: true }, { name: "maxTries", type: "count", help: "h" }]`;
  const { startBob } = networkWith(
    adding(`name: "my-echo", parameters: ${parameters}, run: (input) => input`),
  );
  const bob = await startBob(undefined, { api: { port: 0, password: "secret" } });
  const headers = { authorization: `Basic ${btoa(":secret")}` };
  const post = (fields, given = headers) =>
    fetch(`${bob.apiUrl}/api/my-echo`, {
      method: "POST",
      headers: given,
      body: JSON.stringify(fields),
    });
  expect(await (await post({ amount: "2k", maxTries: 3 })).json()).toEqual({
    amount: 2_000,
    maxTries: 3,
  });
  for (const wrong of [{}, { amount: "much" }, { amount: 1, other: 1 }])
    expect((await post(wrong)).status).toBe(400);
  expect((await post({ amount: 1 }, { authorization: "" })).status).toBe(401);
  const document: Untyped = await (await fetch(`${bob.apiUrl}/openapi.json`, { headers })).json();
  expect(document.components.schemas.MyEchoFields.required).toEqual(["amount"]);
});

test("a package is found from the settings' folder, also one that only exports to import", async () => {
  const { root, startBob } = networkWith();
  const folder = join(root, "bob/node_modules/@some/plugin");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "exports": { "import": "./main.mjs" } }');
  writeFileSync(join(folder, "main.mjs"), adding('name: "one", run: () => 1'));
  expect(await (await startBob(["@some/plugin"])).one()).toBe(1);
});

test.each([
  ["has a syntax error", "export default ("],
  ["has no default export", "export const a = 1;"],
  ["throws as it is imported", "throw new Error('\\x1b[2J')"],
  ["throws what is no error", "export default () => { throw Object.create(null) }"],
  ["hangs as it is imported", "await new Promise(() => {}); export default () => {}"],
  ["hangs as it starts", "export default () => new Promise(() => {})"],
  ["gives no function", "export default (host) => host.acceptPayment(true)"],
  ["listens for no event", "export default (host) => host.node.on('paid', () => {})"],
  ["misspells a field", adding('name: "a", params: [], run() {}')],
  ["has a command without code", adding('name: "a"')],
  ["adds a command twice", adding('name: "a", run() {}', 'name: "a", run() {}')],
  [
    "adds too many commands",
    adding(...Array.from({ length: COMMANDS_MAX + 1 }, (_, n) => `name: "a${n}", run() {}`)),
  ],
  ...["pay", "help", "stop", "on", "then", "a b", "../a"].map((name) => [
    `names a command ${name}`,
    adding(`name: "${name}", run() {}`),
  ]),
])("a plugin that %s is named, and the node does not start", async (what, source) => {
  const { file, start, startBob } = networkWith(source);
  if (what.startsWith("hangs")) hurry(START_MS);
  const { name, message } = await startBob().catch((error) => error);
  expect([name, isPrintable(message)]).toEqual(["AmikoError", true]);
  expect(message).toContain(file);
  // Nothing is left open.
  await start("bob");
});

test.each(["./absent.mjs", "absent-package", "data:text/javascript,1"])(
  "%s is refused before any file is made",
  async (name) => {
    const { root, startBob } = networkWith();
    await expect(startBob([name])).rejects.toThrow(name.slice(0, 12));
    expect(existsSync(join(root, "bob/amikopay.key"))).toBe(false);
  },
);

test.each([
  ["an acceptor that throws", "() => { throw new Error('no') }"],
  ["an acceptor that forgets to answer", "() => {}"],
  ["an acceptor that answers with a word", "() => 'no'"],
  ["an acceptor that hangs", "() => new Promise(() => {})"],
])("%s is named, and refuses", async (what, acceptor) => {
  const { file, news, pay } = await pairWith(
    `export default (host) => { host.acceptPayment(() => true); host.acceptPayment(${acceptor}) }`,
  );
  if (what.endsWith("hangs")) hurry(ANSWER_MS);
  expect([await pay(), await pay()]).toEqual(["cancelled", "cancelled"]);
  await eventually(() => expect(news.filter((text) => text.includes(file))).toHaveLength(1));
});

test("an endless loop is cut off once, and all that the plugin judges is refused from then on", async () => {
  const { file, news, pay } = await pairWith(
    `export default (host) => host.acceptPayment(({ amount }) => { while (amount === 7); return true })`,
  );
  expect([await pay(5), await pay(7), await pay(5)]).toEqual([
    "committed",
    "cancelled",
    "cancelled",
  ]);
  await eventually(() => expect(news.join()).toContain(file));
}, 60_000);

test("an acceptor can call the node, and a listener that throws is named and stops nothing", async () => {
  const { file, news, pay } = await pairWith(`export default ({ node, acceptPayment }) => {
    acceptPayment(async ({ from }) => from[0].link in (await node.list()).links);
    for (const type of ["payment-received", "news"]) node.on(type, () => { throw new Error("no") });
  }`);
  expect([await pay(), await pay()]).toEqual(["committed", "committed"]);
  await eventually(() => expect(news.filter((text) => text.includes(file))).toHaveLength(2));
});

test("a command that hangs or throws is named, and a result may fill its limit", async () => {
  const { file, startBob } = networkWith(
    adding(
      'name: "hangs", run: () => new Promise(() => {})',
      'name: "throws", run() { throw new Error("\\x1b[2J") }',
      'name: "late", run: () => host.acceptPayment(() => true)',
      'name: "fills", parameters: [{ name: "bytes", type: "count", help: "" }], run: ({ bytes }) => "a".repeat(bytes - 2)',
    ),
  );
  const bob = await startBob();
  hurry(COMMAND_MS);
  const calls = [bob.hangs(), bob.throws(), bob.late(), bob.fills({ bytes: RESULT_BYTES_MAX + 1 })];
  const errors = await Promise.all(calls.map((call) => call.catch((error) => error)));
  expect(errors.map(({ code }) => code)).toEqual([
    "plugin-timed-out",
    ...Array(3).fill("plugin-failed"),
  ]);
  for (const { message } of errors)
    expect([message.includes(file), isPrintable(message)]).toEqual([true, true]);
  expect(await bob.fills({ bytes: RESULT_BYTES_MAX })).toHaveLength(RESULT_BYTES_MAX - 2);
});

test("a user's file with the name of the cache of commands is left alone", async () => {
  const { root, startBob } = networkWith("export default () => {}");
  const file = join(root, "bob/amikopay.dat.commands");
  mkdirSync(join(root, "bob"));
  writeFileSync(file, "mine");
  expect((await startBob()).notices.join()).toContain(file);
  expect(readFileSync(file, "utf8")).toBe("mine");
});
