import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import { touchChannel } from "../channels/touched.js";
import { isQuiet } from "../channels/ledger/ledger.js";
import { withoutTheirProposals } from "../channels/ledger/progress.js";
import { indexChannel } from "../channels/short-ids.js";
import type { Step } from "../kernel/step.js";
import { beginGrace, startWatching } from "../onchain/chain-sync.js";
import { endAttempt } from "../payments/incoming/attempts.js";
import { resumeHolds } from "../payments/incoming/hold.js";
import { resumeNumbering } from "../payments/incoming/invoice-numbers.js";
import { watchAllExpiries } from "../payments/incoming/requests.js";
import { cancelPayment, forgetPayment } from "../payments/outgoing/payment-end.js";
import { resumeTrampolineRelay } from "../payments/trampoline/onward.js";
import { forgetIfGuest } from "../peers/guests.js";
import { dialLink } from "../peers/redial.js";
import { beginRun } from "../peers/run.js";
import { NEW_LINK_STATUS } from "../records/memory/connection.js";
import { SELF } from "../records/schemas/tables.js";
import type { Findings } from "../recovery/findings.js";
import { awaitMissingHtlcs } from "../recovery/incomplete-relays.js";
import { inheritState } from "../recovery/old-state.js";
import { expireBlob } from "../recovery/peer-storage.js";
import { renewAnnouncements } from "../routing/meeting-point/own-announcements.js";

/** Ends what could only go on in memory, and takes up all that is stored. */
export function onStarted(step: Step, findings: Findings): void {
  const { state } = step;
  for (const { name } of state.links.all()) {
    state.linkStatuses.put(name, NEW_LINK_STATUS);
    expireBlob(step, name);
    forgetIfGuest(step, name);
  }
  beginRun(step);
  resumeNumbering(step, findings.invoiceCounts);
  inheritState(step, findings);

  for (const channel of state.channels.all()) {
    const { id, ledger } = channel;
    indexChannel(state, channel);
    // Our unsigned HTLCs stay until the peer is back. If this state is an old backup, they may
    // have been signed since, and failing their origins now would pay them out of our own pocket.
    if (!isQuiet(ledger)) {
      state.channels.update(id, { ledger: withoutTheirProposals(ledger) });
    }
    if (state.channels.require(id).ledger.htlcs.some((htlc) => htlc.isRecovered)) {
      state.recoveringChannels.put(id, { id });
    }
    startWatching(step, channel);
    touchChannel(step, id);
  }

  for (const { id, hold } of state.attempts.all())
    if (!hold) endAttempt(step, id, { code: "node-restarted" });
  resumeHolds(step);
  for (const relay of state.relays.all()) resumeTrampolineRelay(step, relay);
  awaitMissingHtlcs(step);
  watchAllExpiries(step);
  for (const payment of state.payments.all()) {
    if (payment.htlcsOut > 0) continue;
    if (payment.mayHaveEnded) forgetPayment(step, payment.id);
    else cancelPayment(step, payment.id, { code: "node-restarted" });
  }
  beginGrace(step);
  renewAnnouncements(step);
  for (const link of state.links.all()) dialLink(step, link.name);
}

export function onChainFound(step: Step, chain: ChainIdentity): void {
  const { state } = step;
  const known = state.chain;
  if (known && known.dummyId === chain.dummyId) return;
  if (known) step.warn({ code: "other-dummy-chain" });
  state.nodeRecord.put(SELF, { ...state.nodeRecord.get(SELF), chain });
  for (const link of state.links.all()) dialLink(step, link.name);
}
