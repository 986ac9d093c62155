// Holding and failing the payments that reach a node.
import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, plural, quoted } from "../../base/text.js";
import { parseCount } from "../../commands/parameters.js";
import {
  FAILURE_CODES,
  failureCodeOf,
  type FailureCode,
} from "../../wire/onion/failure-message.js";
import type { LabNode } from "../live/lab-node.js";
import { settle } from "../live/settled.js";
import { shown, suggestion } from "../network-file/mistake.js";
import { nodeArgument, oneOf, presentSaid, type LabCommand, type Said } from "./parameters.js";

const FAIL_TIMES_MAX = 1_000_000;

export const hold: LabCommand<{ node: LabNode }, Said> = {
  name: "hold",
  summary: "Have a node sit on every payment that reaches it",
  group: "faults",
  help: [
    "It neither takes them nor passes them on, so they stay pending until release. A restart changes nothing.",
    "If blocks bring a lock near its expiry, it is failed back first, so that no channel closes.",
  ],
  examples: ["hold bob"],
  parameters: [
    nodeArgument("node", "A forwarder or a payee.", "Choose a node (leave empty to abort)"),
  ],
  run(lab, { node }) {
    lab.faults.of(node).isHolding = true;
    const name = asTyped(node.name);
    return Promise.resolve({
      message: `${quoted(node.name)} holds every payment that reaches it.`,
      hint: `To let them go on: release ${name}. To send them back: release ${name} --fail`,
    });
  },
  present: presentSaid,
};

export const release: LabCommand<{ node: LabNode; fail?: boolean }, Said & { locks: number }> = {
  name: "release",
  summary: "End a hold: let the payments go on, or fail them",
  group: "faults",
  help: [
    "A lock that goes on meets the nodes' usual checks. So it fails if its invoice has expired, if blocks have left it too little time, or if it is for a request and has waited a minute.",
  ],
  examples: ["release bob", "release bob --fail"],
  parameters: [
    nodeArgument("node", "The node that holds.", "Choose a node (leave empty to abort)"),
    { name: "fail", isOption: true, help: "Send them back to their payers." },
  ],
  async run(lab, { node, fail: shouldFail }) {
    // An app hears that its payment is under way before the lock has reached this node.
    await settle(lab);
    const wasHolding = lab.faults.of(node).isHolding;
    const locks = await lab.faults.release(node, { shouldFail });
    await settle(lab);
    const done = `has ${shouldFail ? "failed" : "released"} ${plural(locks, "lock")}, and holds no more`;
    return { locks, message: `${quoted(node.name)} ${wasHolding ? done : "was not holding"}.` };
  },
  present: presentSaid,
};

/** By BOLT 4's name, in any spelling that an API gives it, or by its number. */
function parseFailureCode(text: string): Result<FailureCode | "off"> {
  const word = text.trim().toLowerCase().replaceAll("-", "_");
  if (word === "off") return ok(word);
  const code = /^(\d+|0x[\da-f]+)$/.test(word)
    ? failureCodeOf(Number(word))
    : FAILURE_CODES.find((each) => each.replaceAll("_", "") === word.replaceAll("_", ""));
  if (code && code !== "unknown") return ok(code);
  const advice = suggestion(word, FAILURE_CODES, '"help fail" lists them.');
  return refuse(`${shown(text)} is not a failure code of BOLT 4. ${advice}`);
}

export const fail: LabCommand<
  { node: LabNode; off?: "off"; with: FailureCode | "off"; times?: number },
  Said
> = {
  name: "fail",
  summary: "Have a node fail the next payment that reaches it",
  group: "faults",
  help: [
    "All parts and tries of that payment fail there, but its payer may find a way round. A route through a meeting point carries no code, and just fails.",
    `The codes: ${FAILURE_CODES.join(", ")}.`,
  ],
  examples: [
    "fail bob --with temporary_channel_failure",
    "fail carol --with incorrect_or_unknown_payment_details --times 3",
    "fail bob off",
  ],
  parameters: [
    nodeArgument("node", "A forwarder or a payee.", "Choose a node (leave empty to abort)"),
    { name: "off", help: "Fail no more.", ...oneOf(["off"]) },
    {
      name: "with",
      placeholder: "BOLT4_CODE",
      isOption: true,
      isRequired: true,
      help: "What the payer is told.",
      question: "Choose a failure (leave empty to abort)",
      choices: () => Promise.resolve(FAILURE_CODES.map((code) => ({ label: code, text: code }))),
      implied: (_lab, { off }) => Promise.resolve(off ? "off" : undefined),
      parse: parseFailureCode,
    },
    {
      name: "times",
      type: "count",
      placeholder: "N",
      isOption: true,
      help: "How many payments; 1 unless you say.",
      parse: (text) => parseCount(text, "a number of payments", 0, FAIL_TIMES_MAX),
    },
  ],
  run(lab, { node, off, with: code, times = 1 }) {
    const faults = lab.faults.of(node);
    if (off || code === "off" || times === 0) {
      faults.stopFailing();
      return Promise.resolve({
        message: `${quoted(node.name)} fails no more payments on purpose.`,
      });
    }
    faults.nextFailures = { code, times };
    return Promise.resolve({
      message: `${quoted(node.name)} will fail the next ${times === 1 ? "payment" : plural(times, "payment")} with ${code}.`,
      hint: `To call that off: fail ${asTyped(node.name)} off`,
    });
  },
  present: presentSaid,
};
