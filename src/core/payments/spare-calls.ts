// A new connection costs more than the rest of a payment, so a burst of payments shares a few.
// That shows which payments have one payer, so it is done only for a payee on our own machine,
// which can see who calls it anyway.
import type { PaymentId } from "../../bitcoin/ids.js";
import { formatEndpoint, isLoopback } from "../../wire/endpoint.js";
import type { AmikoUrl } from "../../wire/urls.js";
import type { Step } from "../kernel/step.js";
import { GREETING_TIMEOUT_MS } from "../peers/connections.js";
import type { Connection } from "../records/memory/connection.js";
import type { PayerCall } from "../records/memory/payer.js";

const SPARE_MS = 1_000;

const payeeOf = ({ access, endpoint }: AmikoUrl): string =>
  `${access?.key}@${formatEndpoint(endpoint)}`;

/** For the payer. The preimage shows that the payee has finished with this call too. */
export function keepCall(step: Step, call: PayerCall): void {
  const { connections, spareCalls } = step.state;
  const { connectionId } = call;
  if (!call.url.access || !isLoopback(connections.get(connectionId)?.remoteHost ?? "")) return;
  const payee = payeeOf(call.url);
  connections.update(connectionId, { role: { kind: "spare", payee } });
  spareCalls.put(payee, {
    connectionIds: [...(spareCalls.get(payee)?.connectionIds ?? []), connectionId],
  });
  step.startTimer("greeting", connectionId, SPARE_MS);
}

/** For the payee, once it has been paid. */
export function awaitNextCall(step: Step, connectionId: string): void {
  if (!step.state.connections.get(connectionId)) return;
  step.state.connections.update(connectionId, { role: { kind: "served" } });
  step.startTimer("greeting", connectionId, SPARE_MS);
}

/** Takes the spare call that was used last, so that those which a burst no longer needs run out. */
export function takeSpareCall(
  step: Step,
  paymentId: PaymentId,
  url: AmikoUrl,
): Connection | undefined {
  const payee = payeeOf(url);
  const connectionId = step.state.spareCalls.get(payee)?.connectionIds.at(-1);
  if (connectionId === undefined) return undefined;
  forgetSpareCall(step, payee, connectionId);
  step.startTimer("greeting", connectionId, GREETING_TIMEOUT_MS);
  return step.state.connections.update(connectionId, {
    role: { kind: "paying", paymentId },
  });
}

export function forgetSpareCall({ state }: Step, payee: string, connectionId: string): void {
  const connectionIds = state.spareCalls
    .require(payee)
    .connectionIds.filter((each) => each !== connectionId);
  if (connectionIds.length > 0) state.spareCalls.put(payee, { connectionIds });
  else state.spareCalls.delete(payee);
}
