// Asking another node for the DNSSEC proof of a name (bLIP 32). The runtime checks the proof.
import type { Hex } from "../../../base/bytes.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { queryContent, readProof } from "../../../wire/dns/proof-messages.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { ArrivedMessage } from "../../records/memory/messages.js";
import { sendMessage } from "../messages/send.js";

/** Gives the query's id. Whoever asks deletes the query, answered or not. */
export function askForProof(step: Step, peerKey: NodeKey, domain: string): Hex {
  const id = step.random(16);
  step.state.proofQueries.put(id, { id, domain });
  if (!sendMessage(step, peerKey, { content: queryContent(domain), replyPathId: id }))
    step.state.proofQueries.update(id, { outcome: "undelivered" });
  return id;
}

export function onProof({ state }: Step, { content, pathId }: ArrivedMessage): void {
  const query = pathId === undefined ? undefined : state.proofQueries.get(pathId);
  if (!query || query.outcome) return;
  const answer = readProof(content);
  if (answer?.domain.toLowerCase() === query.domain)
    state.proofQueries.update(query.id, { outcome: { proof: answer.proof } });
}

export function onQueryUndelivered({ state }: Step, { message }: Fact<"messageUndelivered">): void {
  const query = state.proofQueries.get(message.replyPathId ?? "");
  if (query && !query.outcome) state.proofQueries.update(query.id, { outcome: "undelivered" });
}
