// Looking a name up for another node (bLIP 32). Nothing of it is stored or logged.
import type { Hex } from "../../../base/bytes.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";
import { isRecordName } from "../../../wire/dns/payee-name.js";
import { proofContent, readQuery } from "../../../wire/dns/proof-messages.js";
import type { Step } from "../../kernel/step.js";
import type { ArrivedMessage } from "../../records/memory/messages.js";
import { SELF } from "../../records/schemas/tables.js";
import { sendMessage } from "../messages/send.js";
import { refilled, type Rate } from "../rate.js";

/** For all who ask together, since an onion message does not say who sent it. */
const QUERIES: Rate = { burst: 20, perSecond: 5 };

export function onQuery(step: Step, { content, replyPath }: ArrivedMessage): void {
  if (!step.config.answersNameQueries || !replyPath) return;
  const domain = readQuery(content);
  // Our DNS server may also know a private network's records, which are no stranger's business.
  if (domain === undefined || !isRecordName(domain)) return;
  const { nameQueryAllowance } = step.state;
  const left = refilled(step, QUERIES, nameQueryAllowance.get(SELF)) - 1;
  if (left < 0) return;
  nameQueryAllowance.put(SELF, { left, atMs: step.steadyMs });
  step.emit({ kind: "fetchProof", domain, replyPath });
}

/** bLIP 32 has no word for a failure. An empty proof spares the asker the wait. */
export function sendProof(step: Step, domain: string, replyPath: BlindedPath, proof: Hex): void {
  const send = (bytes: Hex): boolean =>
    sendMessage(step, replyPath, { content: proofContent(domain, bytes) });
  // It may be too large for a message.
  if (!send(proof) && proof !== "") send("");
}
