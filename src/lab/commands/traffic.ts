// Payments in the background.
import { setTimeout as pause } from "node:timers/promises";
import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped, plural } from "../../base/text.js";
import { sat } from "../../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import { describeCounts } from "../live/faults/active-faults.js";
import { BackgroundTraffic, type TrafficPlan } from "../live/faults/traffic.js";
import type { Lab } from "../live/lab.js";
import { giveMeetingPoints } from "../live/payments.js";
import { announceChannels, settle } from "../live/settled.js";
import { shown } from "../network-file/mistake.js";
import type { TrafficCounts } from "../shapes.js";
import { oneOf, presentSaid, type LabCommand, type Said } from "./parameters.js";

const RATE_MIN = 0.01;
const RATE_MAX = 100;
const DEFAULT_AMOUNTS_SAT = [sat(100n), sat(5_000n)] as const;
/** Long enough for payments that are not stuck. */
const ENDING_WAIT_MS = 2_000;

type Amounts = TrafficPlan["amountsSat"];

function parseRate(text: string): Result<number> {
  const rate = Number(/^(\d+\.?\d*|\.\d+)(\s*\/\s*s)?$/.exec(text.trim())?.[1]);
  if (rate >= RATE_MIN && rate <= RATE_MAX) return ok(rate);
  return refuse(
    `${shown(text)} will not do. Type the payments in a second, from ${RATE_MIN} to ${RATE_MAX}.`,
  );
}

function parseAmounts(text: string): Result<Amounts> {
  const [first = "", last = first, ...more] = text.split(/\.{2,3}|(?<=\w)\s*[-–]/);
  if (more.length > 0) return refuse(`${shown(text)} will not do. Type a range such as 1k..50k.`);
  const [least, most] = [parseAmount(first), parseAmount(last)];
  if (!least.ok) return least;
  if (!most.ok) return most;
  if (least.value <= most.value) return ok([least.value, most.value]);
  return refuse(`In ${shown(text)}, put the smaller amount first.`);
}

function parseSeed(text: string): Result<number> {
  if (/^\d+$/.test(text.trim()) && Number.isSafeInteger(Number(text))) return ok(Number(text));
  return refuse(`${shown(text)} is not a seed. Type a whole number, such as 7.`);
}

async function endTraffic(lab: Lab): Promise<TrafficCounts | undefined> {
  const { traffic } = lab.faults;
  lab.faults.traffic = undefined;
  if (!traffic) return undefined;
  await Promise.race([traffic.stop(), pause(ENDING_WAIT_MS, undefined, { ref: false })]);
  await settle(lab);
  return { ...traffic.counts };
}

interface Order {
  readonly state: "on" | "off";
  readonly rate?: number;
  readonly amount?: Amounts;
  readonly seed?: number;
}

export const traffic: LabCommand<Order, Said & Partial<TrafficCounts>> = {
  name: "traffic",
  summary: "Keep random nodes paying each other",
  group: "faults",
  help: [
    "Nodes that Lightning channels join pay by invoice, and others by request. The same seed gives the same payers, payees and amounts.",
    "It pauses while a line waits for the network to rest. status counts its payments; trace and a file's expect pass them over.",
  ],
  examples: ["traffic on", "traffic on --rate 5 --amount 1k..50k --seed 7", "traffic off"],
  parameters: [
    {
      name: "state",
      isRequired: true,
      help: "Start it, or end it.",
      question: "Choose on or off (leave empty to abort)",
      ...oneOf(["on", "off"]),
    },
    {
      name: "rate",
      type: "rate",
      placeholder: "N",
      isOption: true,
      help: "Payments in a second; 1 unless you say.",
      parse: parseRate,
    },
    {
      name: "amount",
      type: "amount",
      placeholder: "LEAST..MOST",
      isOption: true,
      help: "In satoshi; 100..5k unless you say.",
      parse: parseAmounts,
      continuesWith: continuesAmount,
    },
    {
      name: "seed",
      type: "count",
      placeholder: "N",
      isOption: true,
      help: "The lab's unless you say.",
      parse: parseSeed,
    },
  ],
  async run(lab, { state, rate: perSecond = 1, amount = DEFAULT_AMOUNTS_SAT, seed }) {
    const counts = await endTraffic(lab);
    if (state === "off") {
      const message = counts ? `The traffic has ended: ${describeCounts(counts)}.` : undefined;
      return { ...counts, message: message ?? "There was no traffic." };
    }
    const linked = lab.running.filter(({ state }) => state.channels.size > 0);
    if (linked.length < 2)
      throw new UserError("Traffic needs two running nodes with a channel. See help link.");
    if (linked.some(({ state }) => state.channels.size > state.watches.size))
      await giveMeetingPoints(lab, linked);
    await announceChannels(lab);
    // Another prompt may have started some meanwhile, or ended the lab.
    void lab.faults.traffic?.stop();
    const plan = { perSecond, amountsSat: amount, seed: seed ?? lab.faults.seed };
    if (!lab.isClosing) lab.faults.traffic = new BackgroundTraffic(lab, plan);
    const pace = Number.isInteger(perSecond)
      ? plural(perSecond, "payment")
      : `${perSecond} payments`;
    return {
      message: `The nodes make ${pace} a second, of ${[...new Set(amount)].map(grouped).join(" to ")} satoshi.`,
      hint: "status counts them. To end it: traffic off",
    };
  },
  present: presentSaid,
};
