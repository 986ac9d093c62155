// One payer with several payees, or one payee with several payers.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startAlone } from "../driven/process.js";
import { balancesAtRest, depositFor, link } from "./line.js";
import { PAYMENT_SAT, soon } from "./load.js";

/** The receipts are empty, so no field is quoted. */
function committedHashes({ folder }) {
  const rows = readFileSync(join(folder, "payments.log"), "utf8").split(/\r?\n/);
  return rows.flatMap((row) => {
    const [, , status, hash] = row.split(",");
    return status === "committed" ? [hash] : [];
  });
}

/** `role` is that of the node in the middle: "payer" or "payee". */
export async function startStar(folder: string, { role, kind, others }) {
  const otherRole = role === "payer" ? "payee" : "payer";
  const names = [role, ...Array.from({ length: others }, (_, index) => otherRole + (index + 1))];
  const nodes = await Promise.all(names.map((name) => startAlone(folder, name)));
  const [centre, ...rim] = nodes;
  const pairs = rim.map((other) => ({ [role]: centre, [otherRole]: other }));
  const payees = [...new Set(pairs.map(({ payee }) => payee))];
  const payers = [...new Set(pairs.map(({ payer }) => payer))];

  for (const { payer, payee } of pairs) {
    await link(payer, payee);
    await payer.deposit({ link: payee.name, ...depositFor(kind) });
  }
  for (const payee of payees) await payee.makemeetingpoint({ name: payee.name });
  const totalMsat = async (some) => {
    const balances = await Promise.all(some.map(balancesAtRest));
    return balances.flatMap(Object.values).reduce((sum, each) => sum + each, 0);
  };
  const openingMsat = await soon(() => totalMsat(payers));
  await soon(() => totalMsat(payees));
  let turn = 0;

  return {
    centre,

    /** Asks the payees by turns. Resolves with a function that pays. */
    async prepare() {
      const { payer, payee } = pairs[turn++ % pairs.length];
      const url = await payee.ask(kind, PAYMENT_SAT);
      return () => payer.settle(url);
    },

    checkNoLocks: () => Promise.all(nodes.map(balancesAtRest)),

    /** The payers were told "committed" `least` times, and the rest up to `most` had no clear end. */
    async checkBooks({ least, most }) {
      const [sent, received] = [payers, payees].map((some) => some.flatMap(committedHashes).sort());
      const counts = `Payers logged ${sent.length}, payees ${received.length}, and ${least} were reported`;
      assert(sent.length >= least && sent.length <= most, `${counts}.`);
      assert(sent.join() === received.join(), `${counts}; the hashes differ.`);
      assert(new Set(sent).size === sent.length, "A payment is logged twice.");
      const movedMsat = [openingMsat - (await totalMsat(payers)), await totalMsat(payees)];
      const loggedMsat = sent.length * PAYMENT_SAT * 1_000;
      assert(
        movedMsat.every((each) => each === loggedMsat),
        `The logs say ${loggedMsat} msat, but ${movedMsat[0]} left and ${movedMsat[1]} arrived.`,
      );
    },

    /** By force, since an overloaded node may never finish stopping. */
    end: () => Promise.all(nodes.map(({ host }) => host.end())),
  };
}
