import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ChainFile } from "../../../src/adapters/chain/dummy/file/chain-file.js";
import { SharedChainState } from "../../../src/adapters/chain/dummy/shared-chain-state.js";
import { COMMANDS } from "../../../src/commands/commands.js";
import { strangersAddress } from "../../adapters/chain/helpers.js";
import { psbtSpending } from "../../adapters/wallet/psbts.js";
import { libraryNetwork } from "../../support/library.js";
import { eventually } from "../../support/nodes.js";
import {
  DOCUMENT,
  eventMisfits,
  fieldMisfits,
  resolveReference,
  resultMisfits,
} from "../../support/schemas.js";

const NAMES = COMMANDS.map((command) => command.name);
const EVENT_TYPES = DOCUMENT.components.schemas.NodeEvent.anyOf.map(
  ({ $ref }) => resolveReference($ref).properties.type.enum[0],
);

test("the document has a path for each command, and every reference leads somewhere", () => {
  expect(Object.keys(DOCUMENT.paths)).toEqual(NAMES.map((name) => `/api/${name}`));
  const references = [...JSON.stringify(DOCUMENT).matchAll(/"\$ref":"(.*?)"/g)].map(([, to]) => to);
  expect(references.length).toBeGreaterThan(NAMES.length);
  expect(references.filter((each) => !resolveReference(each))).toEqual([]);
});

test.each([
  ["a missing field", "deposit", { link: "bob" }],
  ["an unknown field", "pay", { url: "x", maxfee: 1 }],
  ["a fraction", "request", { amount: 1.5 }],
  ["a count as text", "mine", { blocks: "1" }],
  ["an unknown choice", "deposit", { link: "bob", amount: 1, type: "gold" }],
])("%s does not fit", (_what, command, fields) => {
  expect(fieldMisfits(command, fields)).toHaveLength(1);
});

test("a result with a field too many, too few or of another type does not fit", () => {
  expect(resultMisfits("mine", { blocks: 1, height: 2 })).toEqual([]);
  for (const result of [{ blocks: 1 }, { blocks: 1, height: "2" }, { blocks: 1, height: 2, x: 3 }])
    expect(resultMisfits("mine", result)).toHaveLength(1);
});

test("the real fields and results of every command, and every event, fit their schemas", async () => {
  const network = libraryNetwork();
  const called = new Set();
  const events = [];
  async function start(name) {
    const node = await network.start(name, { tower: { serve: name === "alice" ? "yes" : "no" } });
    for (const type of EVENT_TYPES) node.on(type, (event) => events.push(event));
    return async (command, fields = {}) => {
      const result = await node[command](fields);
      expect(fieldMisfits(command, fields), command).toEqual([]);
      expect(resultMisfits(command, result), JSON.stringify(result)).toEqual([]);
      called.add(command);
      return result;
    };
  }
  const [alice, bob, carol] = await Promise.all(["alice", "bob", "carol"].map(start));
  async function lookAround() {
    for (const node of [alice, bob, carol])
      for (const command of ["list", "getbalance", "history", "requests"]) await node(command);
  }

  const toBob = await bob("makelink", { name: "alice" });
  const toCarol = await carol("makelink", { name: "bob" });
  await lookAround();
  await alice("makelink", { name: "bob", url: toBob.url });
  await bob("makelink", { name: "carol", url: toCarol.url });
  await alice("deposit", { link: "bob", amount: "100k", push: 10 });
  await bob("deposit", { link: "carol", amount: 100_000, type: "lightning" });
  await bob("trust", { link: "alice", amount: 100_000 });
  await bob("setfee", { link: "carol", baseMsat: 1000, ppm: 10 });
  await carol("makemeetingpoint", { name: "shop" });
  const { url } = await carol("request", { amount: 5000, expiry: "15m", externalId: "order" });
  const dear = await carol("request", { amount: 900_000, receipt: "Too much" });
  await lookAround();

  // Locks and reservations show only while a payment is under way.
  await alice("pay", { url, externalId: "mine", noWait: true });
  do await lookAround();
  while ((await alice("lookup", { id: "mine", type: "sent" })).status === "pending");
  expect(await alice("pay", { url, externalId: "mine" })).toMatchObject({ status: "committed" });
  expect(await alice("pay", { url: dear.url })).toMatchObject({ status: "cancelled" });
  await carol("cancel", { id: dear.id });
  await carol("lookup", { id: "order" });

  const { key, uri } = await carol("list");
  const { link } = await alice("connect", { address: uri });
  await lookAround();
  await alice("disconnect", { link });
  const { invoice } = await carol("createinvoice", { amount: 700, description: "Tea" });
  const open = await carol("createinvoice", { expiry: 60 });
  await alice("parseinvoice", { invoice: open.invoice });
  const { offer } = await carol("createoffer", { amount: 5, quantity: 2, expiry: 600 });
  await alice("parseinvoice", { invoice: offer });
  await alice("pay", { url: offer, quantity: 2, note: "Hello" });
  await carol("offers");
  await carol("cancel", { id: offer });
  await lookAround();
  const { routes } = await bob("findroute", { to: invoice });
  const route = routes[0].hops.map((hop) => hop.channel).join(",");
  for (const paid of [
    await bob("sendtoroute", { invoice, route }),
    await bob("pay", { url: open.invoice, amount: 5 }),
    await bob("keysend", { node: key, amount: 5 }),
  ])
    expect(paid).toMatchObject({ status: "committed" });
  const held = await carol("createinvoice", { amount: 9, hold: true, holdBlocks: 30 });
  await bob("pay", { url: held.invoice, noWait: true });
  await eventually(async () =>
    expect((await carol("lookup", { id: held.hash })).status).toBe("held"),
  );
  await carol("settle", { preimage: held.preimage });
  const { hash } = await carol("createinvoice", { expiry: 1 });
  await eventually(async () =>
    expect((await carol("lookup", { id: hash })).status).toBe("expired"),
  );
  await bob("graph");
  const tower = await bob("addtower", { address: (await alice("towers")).serving.uri });
  await bob("towers");
  await bob("removetower", { key: tower.key });
  await lookAround();

  await alice("withdraw", { link: "bob" });
  await bob("withdraw", { link: "carol", channel: 0, force: true });
  await lookAround();
  await eventually(async () => {
    await bob("mine", { blocks: 50 });
    expect((await bob("list")).links.carol.channels[0].state).toBe("closed");
  });
  await lookAround();
  const receiver = createServer((_request, response) => response.end());
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void receiver.close());
  const hook = `http://127.0.0.1:${receiver.address().port}/`;
  await alice("webhook", { url: hook });
  await alice("webhook", { url: hook, remove: true });
  await alice("nwc");
  await alice("backup");

  const { address } = await carol("getnewaddress");
  const { txid } = await alice("sendonchain", { address, amount: 9_000, urgency: "slow" });
  const dummy = new SharedChainState(new ChainFile(join(network.root, "dummy.chain")));
  const previous = await dummy.use((state) => state.transaction(txid).hex);
  await carol("signpsbt", {
    psbt: psbtSpending(previous, [[strangersAddress(), 8_000n]]).toBase64(),
  });
  await carol("getdescriptors");
  await carol("getmasterxpub");
  await bob("verifymessage", { message: "Hi", ...(await carol("signmessage", { message: "Hi" })) });

  await bob("links");
  await bob("rename", { link: "alice", name: "alicia" });
  await bob("makelink", { name: "spare" });
  await bob("removelink", { link: "spare" });
  await bob("makemeetingpoint", { name: "spare" });
  await bob("removemeetingpoint", { name: "spare" });

  expect(called).toEqual(new Set(NAMES));
  expect(new Set(events.map((event) => event.type))).toEqual(new Set(EVENT_TYPES));
  expect(events.flatMap(eventMisfits)).toEqual([]);
});
