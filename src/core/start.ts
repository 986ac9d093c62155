import { touchChannel } from "./channels/channel.js";
import { withoutTheirProposals } from "./channels/ledger-progress.js";
import { isQuiet } from "./channels/ledger.js";
import { indexChannel } from "./channels/short-ids.js";
import { beginRun } from "./links/copies.js";
import { dialLink } from "./links/dialing.js";
import { forgetIfGuest } from "./links/guests.js";
import { NEW_LINK_STATUS } from "./links/link.js";
import { beginGrace } from "./onchain/deadlines.js";
import { startWatching } from "./onchain/following.js";
import { endAttempt } from "./payments/attempts.js";
import { cancelPayment, forgetPayment } from "./payments/payment-ending.js";
import { watchAllExpiries } from "./payments/requesting.js";
import { inheritState } from "./recovery/old-state.js";
import { expireBlob } from "./recovery/peer-storage.js";
import type { Findings } from "./recovery/progress.js";
import { renewAnnouncements } from "./routing/announcing.js";
import type { Step } from "./step.js";

/** Ends what could only go on in memory, and takes up all that is stored. */
export function onStarted(step: Step, findings: Findings): void {
  const { state } = step;
  for (const { name } of state.links.all()) {
    state.linkStatuses.put(name, NEW_LINK_STATUS);
    expireBlob(step, name);
    forgetIfGuest(step, name);
  }
  beginRun(step);
  inheritState(step, findings);

  for (const channel of state.channels.all()) {
    const { id, kind, ledger } = channel;
    indexChannel(state, channel);
    // Our unsigned locks stay until the peer is back. If this state is an old backup, they may
    // have been signed since, and failing their origins now would pay them out of our own pocket.
    if (!isQuiet(ledger)) {
      state.channels.update(id, { ledger: withoutTheirProposals(ledger) });
    }
    if (state.channels.require(id).ledger.locks.some((lock) => lock.isRecovered)) {
      state.recoveringChannels.put(id, { id });
    }
    if (kind === "lightning") startWatching(step, id);
    touchChannel(step, id);
  }

  for (const attempt of state.attempts.all()) endAttempt(step, attempt.id, "This node restarted.");
  watchAllExpiries(step);
  for (const payment of state.payments.all()) {
    if (payment.locksOut > 0) continue;
    if (payment.mayHaveEnded) forgetPayment(step, payment.id);
    else cancelPayment(step, payment.id, "This node restarted.");
  }
  beginGrace(step);
  renewAnnouncements(step);
  for (const link of state.links.all()) dialLink(step, link.name);
}
