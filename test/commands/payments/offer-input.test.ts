// An offer, as people paste it.
import { expect, test } from "vitest";
import { parsePayable } from "../../../src/commands/payments/payable.js";
import { readInvoiceError } from "../../../src/wire/bolt12/invoice-error.js";
import { writeOffer } from "../../../src/wire/bolt12/offer.js";
import { takeWrapped } from "../../../src/wire/pasted/wrapped.js";
import { PUBLIC_KEY } from "../../fuzz/keys.js";
import { inThisProcess } from "../../support/launch.js";
import { expectBalances, link, testNetwork } from "../../support/nodes.js";

const terms = { issuerKey: PUBLIC_KEY, description: "A cup of coffee, with milk and no sugar" };
const { text, offerId } = writeOffer({ ...terms, amount: 1_500_000n });
const piecesOf = (whole, width) => whole.match(new RegExp(`.{1,${width}}`, "g"));
const read = (typed) => parsePayable(typed, undefined);

test.each([
  ["in upper case", `LIGHTNING:${text.toUpperCase()}`],
  ["with the words before it", `Offer (pass this to any payer):  ${text}`],
  ["in quotes, at a sentence's end", `“${text}”.`],
  ["joined by +", piecesOf(text, 30).join("+\r\n  ")],
  ["broken over lines", piecesOf(text, 72).join("\n")],
  ["in a URI", `bitcoin:?lno=${text}`],
  ["in a URI with its amount", `BITCOIN:?AMOUNT=0.000015&LNO=${text.toUpperCase()}`],
  ["joined by + in a URI", `bitcoin:?lno=${piecesOf(text, 30).join("+")}`],
  ["in a URI's lightning field", `bitcoin:?lightning=${text}`],
])("it is read %s", async (_, typed) => {
  expect(await read(typed)).toMatchObject({ value: { offerId } });
});

test("a URI's amount is paid where the offer has none, and the offer may not ask for more", async () => {
  const open = writeOffer(terms).text;
  expect(await read(`bitcoin:?amount=0.00001&lno=${open}`)).toMatchObject({
    value: { uriAmountSat: 1_000n },
  });
  expect((await read(`bitcoin:?amount=0.00001&lno=${text}`)).error).toMatch(/1,000 satoshi/);
});

test("pasted lines are joined at every width, and the answer that follows is left alone", async () => {
  for (let width = 20; width <= text.length; width++) {
    for (const joint of ["", "+"]) {
      const lines = `pay ${piecesOf(text, width).join(`${joint}\n`)}`.split("\n");
      const { line, taken } = takeWrapped([...lines, "y", "getbalance"], 0);
      expect([line.replaceAll("+", ""), taken], `${width}${joint}`).toEqual([
        `pay ${text}`,
        lines.length - 1,
      ]);
    }
  }
});

test("LDK's reason for a refusal is read, though it begins with a length", () => {
  for (const bytes of ["05024869", "0405024869"])
    expect(readInvoiceError(bytes)).toMatchObject({ value: { text: "Hi" } });
});

test("at the prompt, what an offer leaves open is asked, and a stranger's text stays text", async () => {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  await link(alice, bob, 100_000);
  const { offer } = await bob.running.act((actions) => {
    const made = actions.makeOffer({ description: "Tips\u001b[2J", issuer: "Bob\u001b[2J" });
    return { offer: made.value.text };
  });
  const shown = [
    await alice.run(`parseinvoice ${offer}`),
    await alice.run(`pay ${piecesOf(offer, 100).join("+ ")}`, "21", "y"),
    await bob.run("offers"),
    await bob.run("history"),
  ];
  for (const { out, err } of shown) {
    expect(out + err).toContain("Tips");
    expect(out + err).not.toContain("\u001b");
  }
  await expectBalances([alice, 99_979], [bob, 21]);
});
