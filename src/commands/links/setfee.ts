import { ok, type Result } from "../../base/result.js";
import { quoted } from "../../base/text.js";
import { formatMsat, msat } from "../../bitcoin/amount.js";
import { feeFor, NO_FEE } from "../../core/api/queries/payments.js";
import type { Command } from "../command.js";
import { chosenLink, linkArgument, parseCount } from "../parameters.js";

export const BASE_MSAT_MAX = 100_000_000;
export const PPM_MAX = 1_000_000;
const EXAMPLE_MSAT = msat(100_000_000n);

interface Order {
  readonly link: string;
  readonly base?: number;
  readonly ppm?: number;
}

function optionalCount(what: string, max: number): (text: string) => Result<number | undefined> {
  return (text) => (text.trim() === "" ? ok(undefined) : parseCount(text, what, 0, max));
}

export const setfee: Command<Order, { link: string; feeBaseMsat: string; feePpm: number }> = {
  name: "setfee",
  summary: "Show or set what you charge for passing payments on",
  group: "node",
  help: [
    "When someone else's payment leaves your node over this link, you keep a fixed amount and a " +
      "share of what you pass on. Both are zero until you set them, and what you leave out stays " +
      "as it is. history shows what you have earned.",
    "Payers prefer cheap routes, and look for another if your fee is beyond their limit.",
  ],
  examples: ["setfee carol 1000 100", "setfee carol"],
  parameters: [
    linkArgument(
      "Choose a link to set the fee on (leave empty to abort)",
      "The link that payments leave by.",
    ),
    {
      name: "base",
      field: "baseMsat",
      type: "count",
      placeholder: "BASE_MSAT",
      help: "For each payment, in millisatoshi: 1000 is one satoshi.",
      question: "Base fee (millisatoshi, can be empty)",
      parse: optionalCount("a base fee in millisatoshi", BASE_MSAT_MAX),
    },
    {
      name: "ppm",
      type: "count",
      placeholder: "PPM",
      help: "The share, in millionths: 10000 is 1%.",
      question: "Share of the amount (millionths, can be empty)",
      parse: optionalCount("a share in millionths", PPM_MAX),
    },
  ],
  run: (node, { link, base, ppm }) =>
    node.act((actions, { state }) => {
      const before = chosenLink(state, link).fee ?? NO_FEE;
      const fee = {
        baseMsat: base === undefined ? before.baseMsat : msat(BigInt(base)),
        ppm: ppm ?? before.ppm,
      };
      actions.setFee(link, fee);

      return { link, feeBaseMsat: fee.baseMsat.toString(), feePpm: fee.ppm };
    }),
  present({ link, feeBaseMsat, feePpm: ppm }) {
    const example = feeFor({ baseMsat: msat(BigInt(feeBaseMsat)), ppm }, EXAMPLE_MSAT);
    return {
      lines: [`The fee on link ${quoted(link)} is ${feeBaseMsat} millisatoshi plus ${ppm} ppm.`],
      hints: [
        `Passing on ${formatMsat(EXAMPLE_MSAT)} earns you ${formatMsat(example)}; see history.`,
      ],
    };
  },
};
