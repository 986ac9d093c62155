// Steps that stories about onion messages share.
import { onTestFinished } from "vitest";
import { SUBSCRIBERS } from "../../src/core/api/subscribers.js";
import { sendMessage } from "../../src/core/routing/messages/send.js";
import type { Untyped } from "./loose.js";
import type { Person } from "./story.js";

export const note = (bytes = "c0ffee") => ({ type: 77_777n, bytes });

/** Collects the facts of this kind in all nodes, each with its node's name, until the test ends. */
export function collect(kind: "messageArrived" | "messageUndelivered") {
  const facts: Untyped[] = [];
  const subscribers = SUBSCRIBERS[kind] as Untyped[];
  subscribers.push((step, fact) => facts.push({ at: step.config.alias, ...fact }));
  onTestFinished(() => void subscribers.pop());
  return facts;
}

export async function sendNote(from: Person, to, more = {}) {
  const isTaken = await from.perform((step) => sendMessage(step, to, { content: note(), ...more }));
  await from.story.quiet();
  return isTaken;
}

/** Who has handed an onion message to whom since then, as "alice>bob". */
export const hopsSince = ({ sent }, start: number) =>
  sent
    .slice(start)
    .filter(({ kind }) => kind === "onion_message")
    .map(({ from, to }) => `${from}>${to}`);
