import { expect, test } from "vitest";
import { inThisProcess } from "../../support/launch.js";
import { aliceAndBob, eventually, expectBalances, testNetwork } from "../../support/nodes.js";

const PRINTED = /^Invoice \(pass this to the payer\): {2}lnbcrt\w+$/;
const invoiceOf = async (node, words) => (await node.json(`createinvoice ${words}`)).invoice;
const lines = (...each) => each.join("\n");

test("an invoice is paid however it is pasted, on the line or at the question", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  for (const paste of [
    (invoice) => `lightning:${invoice}`,
    (invoice) => invoice.toUpperCase(),
    (invoice) => `lightning:${invoice}`.toUpperCase(),
    (_invoice, printed) => printed,
  ]) {
    for (const type of [(text) => [`pay ${text}`, "y"], (text) => ["pay", text, "1", "y"]]) {
      // On a pipe, that line is all: there is no QR code.
      const { out: printed } = await bob.run("createinvoice 10 Tea");
      expect(printed).toMatch(PRINTED);
      const { out, err } = await alice.run(...type(paste(printed.split(" ").at(-1), printed)));
      expect(out, err).toMatch(/Receipt: {2}'Tea'\nAmount: \(Satoshi\) 10\n[^]*committed$/);
    }
  }
  await expectBalances([alice, 99_920], [bob, 80]);
});

test("an invoice without an amount asks for one, or takes it on the line", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const asked = await alice.run(`pay ${await invoiceOf(bob, "any Tips")} --link bob`, "300", "y");
  expect(asked.out).toMatch(/^Amount \(Satoshi\): [^]*\(Satoshi\) 300\n[^]*committed$/);
  const typed = await alice.run(`pay ${await invoiceOf(bob, "any Tips")} 1 000`, "y");
  expect(typed.out).toMatch(/^Receipt: {2}'Tips'\nAmount: \(Satoshi\) 1000\n[^]*committed$/);
  expect(await alice.refusal(`pay ${await invoiceOf(bob, "5")} 6 --yes`)).toContain(
    "The payee has named the amount",
  );
  await expectBalances([alice, 98_700], [bob, 1_300]);
});

test("another amount under the same external id is refused, and not taken for a retry", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  for (const [position, start] of ["keysend bob", `pay ${await invoiceOf(bob, "any")}`].entries()) {
    const order = (amount) => `${start} ${amount} --yes --external-id tip-${position}`;
    const { id } = await alice.json(order(5));
    expect(await alice.json(order(5))).toMatchObject({ id, status: "committed", isRepeat: true });
    expect(await alice.refusal(order(6))).toMatch(/^A payment of 5 satoshi has that external id/);
  }
  await expectBalances([alice, 99_990], [bob, 10]);
});

test("a BOLT 12 invoice or request is refused by name", async () => {
  const [alice] = await testNetwork(inThisProcess).start("alice");
  const rest = "pgx9getnwss8vetrw3hhyuckyypwa3eyt44h6txtxquqh7lz5djge4afgfjn7k4rgrkuag0jsd5xvxg";
  for (const command of ["pay", "parseinvoice", "findroute"]) {
    for (const text of [`lnr1${rest}`, `LIGHTNING:LNI1${rest.toUpperCase()}`]) {
      expect(await alice.refusal(`${command} ${text}`)).toMatch(/BOLT 12.* BOLT 11 invoice/);
    }
  }
});

test("pay typed alone asks the manual's questions for a URL, and no other", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const { out } = await alice.run("pay", await bob.request("123 Tea"), "1", "y");
  expect(out).toBe(
    lines(
      "Request URL: ",
      "1: (any link)",
      "2: bob",
      "Choose a link to pay with (leave empty to abort): ",
      "Receipt:  'Tea'",
      "Amount: (Satoshi) 123",
      "Do you want to pay (y/n)? ",
      "Payment is  committed",
    ),
  );
});

test("connect says what is wrong with a damaged address, and leaves no link", async () => {
  const [alice, bob, carol] = await testNetwork(inThisProcess).start("alice", "bob", "carol");
  const { key, address, uri } = await bob.json("list");
  for (const [text, words] of [
    [key, "KEY@HOST:PORT"],
    [address, "KEY@HOST:PORT"],
    [`${key}@@${address}`, "KEY@HOST:PORT"],
    [uri.slice(1), "66 hexadecimal digits"],
    [`02${"ff".repeat(32)}@${address}`, "mistyped"],
    [`${key}@`, "not a host and a port"],
    [`${key}@127.0.0.1:65536`, "not a host and a port"],
    [`${uri}x`, "not a host and a port"],
    [(await bob.json("makelink alice")).url, "makelink"],
    [(await alice.json("list")).uri, "this node's own"],
    [`${(await carol.json("list")).key}@${address}`, "Check the key"],
  ]) {
    expect(await alice.refusal(`connect ${text}`), text).toContain(words);
  }
  await eventually(async () => expect((await alice.json("list")).links).toEqual({}));
  expect((await alice.run(`connect <${uri.toUpperCase()}> bob`)).out).toBe(
    'Link "bob" is connected.',
  );
});
