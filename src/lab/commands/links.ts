// Making, cutting and evening out links.
import { UserError } from "../../base/errors.js";
import { asTyped, plural, quoted } from "../../base/text.js";
import { formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import type { Channel } from "../../core/records/channel-records.js";
import { LabNode } from "../live/lab-node.js";
import { Lab } from "../live/lab.js";
import { LiveSite } from "../live/live-site.js";
import { snapshotOf } from "../live/observers/snapshot.js";
import { giveMeetingPoints, payInLab, type LabOrder } from "../live/payments.js";
import { announceChannels, settle } from "../live/settled.js";
import { addLinks } from "../network-builder.js";
import { objectionTo } from "../network-file/references.js";
import type { LinkSnapshot } from "../shapes.js";
import {
  amountParameter,
  nodeArgument,
  oneOf,
  presentSaid,
  type LabCommand,
  type Said,
} from "./parameters.js";

const DEFAULT_DEPOSIT_SAT = sat(100_000n);

export interface Ends {
  readonly from: LabNode;
  readonly to: LabNode;
}

export const ENDS = [
  nodeArgument("from", "One end.", "Choose a node (leave empty to abort)"),
  nodeArgument("to", "The other end.", "Choose the other node (leave empty to abort)"),
];

export const link: LabCommand<Ends & { amount?: Sat; push?: Sat; type?: Channel["kind"] }, Said> = {
  name: "link",
  summary: "Link two nodes, with a channel from the first",
  help: [
    "Between nodes that are linked already, it adds a channel. Both ends raise their trust by the amount.",
  ],
  examples: ["link alice dave", "link alice dave 50k --push 20k --type lightning"],
  parameters: [
    ...ENDS,
    amountParameter("amount", "What the first deposits; 100,000 unless you say."),
    amountParameter("push", "The part that starts on the side of the second.", { isOption: true }),
    {
      name: "type",
      isOption: true,
      help: "The kind of channel; iou unless you say.",
      ...oneOf(["iou", "lightning"]),
    },
  ],
  async run(
    lab,
    { from, to, amount: amountSat = DEFAULT_DEPOSIT_SAT, push: pushSat = sat(0n), type },
  ) {
    const entry = { from: from.name, to: to.name, amountSat, pushSat, type };
    const [, objection] = objectionTo(entry, []) ?? [];
    if (objection) throw new UserError(`Nothing was linked. ${objection}`);
    for (const end of [from, to]) end.checkIsRunning();
    if (lab.isCut(from, to))
      throw new UserError(
        `That link is cut. First: heal ${asTyped(from.name)} ${asTyped(to.name)}`,
      );
    await addLinks(new LiveSite(lab), [entry]);
    await settle(lab);
    const unheard = type === "lightning" ? await announceChannels(lab) : undefined;
    return {
      message: `${quoted(from.name)} has deposited ${formatSat(amountSat)} toward ${quoted(to.name)}.`,
      hint: unheard,
    };
  },
  present: presentSaid,
};

export function checkLinked({ from, to }: Ends): void {
  if (from.linksTo(to).length > 0) return;
  throw new UserError(
    `${quoted(from.name)} and ${quoted(to.name)} have no link. graph shows those that there are.`,
  );
}

async function setCut(lab: Lab, { from, to }: Ends, isCut: boolean): Promise<Said> {
  const between = `${quoted(from.name)} and ${quoted(to.name)}`;
  checkLinked({ from, to });
  await lab.setCut(from, to, isCut);
  await settle(lab);
  const hint = isCut ? `To mend it: heal ${asTyped(from.name)} ${asTyped(to.name)}` : undefined;
  return { message: `The link between ${between} is ${isCut ? "cut" : "whole"}.`, hint };
}

export const cut: LabCommand<Ends, Said> = {
  name: "cut",
  summary: "Break the connection between two nodes",
  group: "faults",
  help: [
    "Both run on, and keep their channels. A payer can still call a payee, and pay by another route.",
  ],
  examples: ["cut alice bob"],
  parameters: ENDS,
  run: (lab, ends) => setCut(lab, ends, true),
  present: presentSaid,
};

export const heal: LabCommand<Ends, Said> = {
  name: "heal",
  summary: "Mend a link that was cut",
  group: "faults",
  help: [],
  examples: ["heal alice bob"],
  parameters: ENDS,
  run: (lab, ends) => setCut(lab, ends, false),
  present: presentSaid,
};

/** The payment that would even out the link, if its sides differ by more than a satoshi. */
function evening(lab: Lab, { ends, status, channels }: LinkSnapshot): LabOrder | undefined {
  const [a, b] = ends.map((name) => lab.nodes.get(name));
  if (!a || !b || status !== "up") return undefined;
  const open = channels.filter(({ state }) => state === "open");
  const excess = open.reduce(
    (total, { ends: [first], sides }) =>
      total + (sides[0] - sides[1]) * (first === a.name ? 1 : -1),
    0,
  );
  const [payer, payee] = excess > 0 ? [a, b] : [b, a];
  const amountSat = sat(BigInt(Math.floor(Math.abs(excess) / 2)));
  return amountSat > 0n
    ? { payer, payee, amountSat, link: payer.linksTo(payee)[0], inLink: payee.linksTo(payer)[0] }
    : undefined;
}

export const balance: LabCommand<
  { from?: LabNode; to?: LabNode },
  { evened: number; problems: string[] }
> = {
  name: "balance",
  summary: "Even out the channels, so that payments can go either way",
  group: "lab",
  help: [
    "On each link, the side with more pays the other half of the difference. So it changes who owns what.",
  ],
  examples: ["balance", "balance alice bob"],
  parameters: [
    { ...ENDS[0]!, isRequired: false, question: undefined, help: "Only this node's links." },
    { ...ENDS[1]!, isRequired: false, question: undefined, help: "Only its link to this node." },
  ],
  async run(lab, { from, to }) {
    const chosen = snapshotOf(lab).links.filter(({ ends }) =>
      [from, to].every((node) => !node || ends.includes(node.name)),
    );
    const orders = chosen.flatMap((each) => evening(lab, each) ?? []);
    await giveMeetingPoints(
      lab,
      orders.map(({ payee }) => payee),
    );
    const problems: string[] = [];
    for (const order of orders) {
      const { status, summary } = await payInLab(lab, order);
      if (status !== "committed") problems.push(summary);
    }
    return { evened: orders.length - problems.length, problems };
  },
  present: ({ evened, problems }) => ({
    lines: [`Evened out ${plural(evened, "link")}.`],
    hints: ["graph shows the balances."],
    error: problems.length > 0 ? problems.join("\n") : undefined,
  }),
};
