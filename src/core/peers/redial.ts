import { quoted } from "../../base/text.js";
import type { Step } from "../kernel/step.js";
import type { Link } from "../records/schemas/link.js";
import {
  announcedAddresses,
  keepAddressesOfGraph,
  mayNameAddresses,
  mustBePublic,
} from "./announced-addresses.js";
import { dial } from "./connections.js";
import { isPeerMasked } from "./masks.js";

const REDIAL_FIRST_MS = 250;
const REDIAL_MAX_MS = 10_000;
/** Between two dials of a peer's announced addresses, which may be someone else's. */
const ANNOUNCED_PAUSE_MS = { first: 1_000, most: 60_000 };

/** Dials now, unless the link is connected, is being dialled, or has nobody to dial. */
export function dialLink(step: Step, name: string): void {
  const { links, linkStatuses, chain } = step.state;
  const link = links.get(name);
  const status = linkStatuses.get(name);
  if (!chain || !link || !status || status.connectionId || status.dialId) return;
  const mayName = mayNameAddresses(step.state, link);
  // The address that the user gave has the first two tries, and then every other one.
  const isAnnouncedTurn = !link.remote || (status.failures > 0 && status.failures % 2 === 0);
  if (mayName && isAnnouncedTurn && dialAnnounced(step, link)) return;
  if (link.remote) {
    if (isPeerMasked(link)) return;
    const dialId = dial(step, { kind: "dialing", link: name }, link.remote.endpoint, link.peerKey);
    linkStatuses.update(name, { dialId });
  } else if (mayName) {
    // Gossip may yet bring an address.
    const pauseMs = (status.announcedDials?.nextAtMs ?? 0) - step.steadyMs;
    step.startTimer("redial", name, pauseMs > 0 ? pauseMs : REDIAL_MAX_MS);
  }
}

/** Dials the peer's announced addresses in turn. False if there is none, or it is too soon. */
function dialAnnounced(step: Step, link: Link): boolean {
  const { state, steadyMs } = step;
  const { name, peerKey, lastHost } = link;
  keepAddressesOfGraph(step, link);
  const addresses = announcedAddresses(state, state.links.require(name));
  const { count = 0, nextAtMs = steadyMs } = state.linkStatuses.require(name).announcedDials ?? {};
  const endpoint = addresses[count % addresses.length];
  if (!endpoint || steadyMs < nextAtMs) return false;

  const role = { kind: "dialing", link: name, isAnnounced: true } as const;
  const isPublicOnly = mustBePublic(state.knownChain, lastHost, endpoint.host);
  const pauseMs = Math.min(ANNOUNCED_PAUSE_MS.first * 2 ** count, ANNOUNCED_PAUSE_MS.most);
  state.linkStatuses.update(name, {
    dialId: dial(step, role, endpoint, peerKey, isPublicOnly),
    announcedDials: { count: count + 1, nextAtMs: steadyMs + pauseMs },
  });
  return true;
}

/** Only this shortens the pause. If the peer's own calls did, it could keep us dialling a stranger. */
export function onAnnouncedReached({ state, steadyMs }: Step, name: string): void {
  const announcedDials = { count: 0, nextAtMs: steadyMs + ANNOUNCED_PAUSE_MS.first };
  state.linkStatuses.update(name, { announcedDials });
}

export function onDialFailed(step: Step, name: string, reason: string): void {
  const status = step.state.linkStatuses.update(name, { dialId: undefined });
  if (status.connectionId) return;
  if (status.problem !== reason) step.log("info", `Link ${quoted(name)} is down: ${reason}.`);
  redialLater(step, name, reason);
}

export function redialLater(step: Step, name: string, problem: string): void {
  const { failures } = step.state.linkStatuses.require(name);
  step.state.linkStatuses.update(name, { failures: failures + 1, problem });
  // Between half and all of the wait, so that the two sides do not keep dialling at once.
  const share = 0.5 + parseInt(step.random(1), 16) / 512;
  const waitMs = Math.min(REDIAL_FIRST_MS * 2 ** failures, REDIAL_MAX_MS);
  step.startTimer("redial", name, Math.round(waitMs * share));
}
