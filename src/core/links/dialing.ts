import { quoted } from "../../base/text.js";
import type { Step } from "../step.js";
import { dial } from "./connections.js";

const REDIAL_FIRST_MS = 250;
const REDIAL_MAX_MS = 10_000;

/** Dials now, unless the link is connected, is being dialled, or has nobody to dial. */
export function dialLink(step: Step, name: string): void {
  const { links, linkStatuses, chain } = step.state;
  const link = links.get(name);
  const status = linkStatuses.get(name);
  if (!chain || !link?.remote || !status || status.connectionId || status.dialId) return;
  const dialId = dial(step, { kind: "dialing", link: name }, link.remote.endpoint, link.peerKey);
  linkStatuses.update(name, { dialId });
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
