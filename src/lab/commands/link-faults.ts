// Slow and unreliable links.
import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, quoted } from "../../base/text.js";
import { formatDelay } from "../live/faults/active-faults.js";
import { shown } from "../network-file/mistake.js";
import { checkLinked, ENDS, type Ends } from "./links.js";
import { isOff, presentSaid, type LabCommand, type Said } from "./parameters.js";

const DELAY_MAX_MS = 60_000;

function parseDelayMs(text: string): Result<number> {
  if (isOff(text)) return ok(0);
  const [, number, unit = ""] =
    /^(\d+\.?\d*|\.\d+)\s*(ms|msecs?|milliseconds?|s|secs?|seconds?|m|mins?|minutes?)?$/i.exec(
      text.trim(),
    ) ?? [];
  const unitMs = /^(ms|mil)/i.test(unit) ? 1 : /^m/i.test(unit) ? 60_000 : 1_000;
  const delayMs = Math.ceil(Number((Number(number) * unitMs).toFixed(3)));
  if (delayMs <= DELAY_MAX_MS) return ok(delayMs);
  return refuse(
    `${shown(text)} will not do. Type off, or a time up to ${formatDelay(DELAY_MAX_MS)}, such as 2s or 250ms.`,
  );
}

function parsePercent(text: string): Result<number> {
  if (isOff(text)) return ok(0);
  const [, number, sign] = /^(\d+\.?\d*|\.\d+)\s*(%)?$/.exec(text.trim()) ?? [];
  const percent = Number(number);
  if (!sign && percent > 0 && percent <= 1)
    return refuse(`${shown(text)} may mean ${percent}% or ${percent * 100}%. Add the % sign.`);
  if (percent <= 100) return ok(percent);
  return refuse(`${shown(text)} will not do. Type off, or a share up to 100%, such as 10%.`);
}

const between = ({ from, to }: Ends): string => `${quoted(from.name)} and ${quoted(to.name)}`;
const howToEnd = (command: string, { from, to }: Ends): string =>
  `To end it: ${command} ${asTyped(from.name)} ${asTyped(to.name)} off`;

export const delay: LabCommand<Ends & { time: number }, Said> = {
  name: "delay",
  summary: "Make every message between two nodes late",
  group: "faults",
  help: [
    "It applies in both directions. A payment waits for four messages on each link, so it takes four times as long.",
    "From about 2s on, the nodes' own timeouts begin to act, as they would on a real network.",
  ],
  examples: ["delay alice bob 500ms", "delay alice bob off"],
  parameters: [
    ...ENDS,
    {
      name: "time",
      type: "duration",
      placeholder: "TIME|off",
      isRequired: true,
      help: "Such as 2s or 250ms.",
      question: "Delay (such as 2s, or off)",
      parse: parseDelayMs,
      continuesWith: (_soFar, word) => /^(m|s)[a-z]*$/i.test(word),
    },
  ],
  run(lab, { time: delayMs, ...ends }) {
    checkLinked(ends);
    lab.faults.setDelay(ends.from, ends.to, delayMs);
    return Promise.resolve(
      delayMs > 0
        ? {
            message: `Each message between ${between(ends)} takes ${formatDelay(delayMs)}.`,
            hint: howToEnd("delay", ends),
          }
        : { message: `Messages between ${between(ends)} are not delayed.` },
    );
  },
  present: presentSaid,
};

export const flaky: LabCommand<Ends & { share: number }, Said> = {
  name: "flaky",
  summary: "Make a share of the locks between two nodes fail",
  group: "faults",
  help: [
    "It applies in both directions. The payer sees a temporary_channel_failure, and may try again. The lab's seed decides which locks fail.",
  ],
  examples: ["flaky alice bob 10%", "flaky alice bob off"],
  parameters: [
    ...ENDS,
    {
      name: "share",
      type: "rate",
      placeholder: "PERCENT|off",
      isRequired: true,
      help: "Such as 10%.",
      question: "Share that fails (such as 10%, or off)",
      parse: parsePercent,
      continuesWith: (_soFar, word) => word === "%",
    },
  ],
  run(lab, { share, ...ends }) {
    checkLinked(ends);
    lab.faults.setFlaky(ends.from, ends.to, share);
    return Promise.resolve(
      share > 0
        ? {
            message: `${share}% of the locks between ${between(ends)} fail.`,
            hint: howToEnd("flaky", ends),
          }
        : { message: `The link between ${between(ends)} is not flaky.` },
    );
  },
  present: presentSaid,
};
