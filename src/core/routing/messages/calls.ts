// A connection only for messages, to a node that no peer leads to. It makes no link, and stores nothing.
import type { NodeKey } from "../../../bitcoin/ids.js";
import { isLoopback } from "../../../wire/endpoint.js";
import type { Step } from "../../kernel/step.js";
import { dial } from "../../peers/connections.js";
import { linksTo } from "../../peers/key-links.js";

const CALLS_MAX = 8;
/** Time for an answer to come back. */
const CALL_MS = 60_000;

/** Gives the connection's id, unless there is no address or no room. */
export function callForMessages(step: Step, key: NodeKey): string | undefined {
  const { state } = step;
  const calls = state.connections.all().filter(({ role }) => role.kind === "messenger");
  const begun = calls.find(({ role }) => role.kind === "messenger" && role.key === key);
  if (begun) return begun.peer ? undefined : begun.id;
  // A peer would take the call for that of our link, which dials by itself.
  if (calls.length >= CALLS_MAX || linksTo(state, key).length > 0) return undefined;
  const addresses = state.graph.node(key)?.info?.addresses ?? [];
  const endpoint = addresses.find(({ host }) => !host.endsWith(".onion"));
  if (!endpoint) return undefined;
  // Anyone can name a reply path, and must not make us call into our own network with it.
  const isPublicOnly = state.knownChain.network !== "regtest" || !isLoopback(endpoint.host);
  return dial(step, { kind: "messenger", key }, endpoint, key, isPublicOnly);
}

export function keepCallOpen(step: Step, connectionId: string): void {
  step.startTimer("greeting", connectionId, CALL_MS);
}
