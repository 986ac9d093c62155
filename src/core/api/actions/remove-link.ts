import { archiveUnsigned } from "../../channels/iou/withdrawal.js";
import type { Step } from "../../kernel/step.js";
import { endRequest } from "../../payments/incoming/requests.js";
import { dropConnection } from "../../peers/connections.js";
import { channelsOf } from "../../peers/link.js";
import { rememberRemoval, removeLink } from "../../peers/make-link.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import { dropReservationsOn } from "../../routing/meeting-point/release.js";
import { whyNotRemove } from "../queries/link-removal.js";

export function removeSettledLink(step: Step, name: string): OrderRefusal | void {
  const { state } = step;
  const objection = whyNotRemove(state, state.links.require(name));
  if (objection) return objection;

  for (const channel of channelsOf(state, state.links.require(name)))
    if (channel.kind === "iou") archiveUnsigned(step, channel);
  // They could never be paid now, and a later link of this name must not inherit them.
  for (const request of state.requests.all())
    if (request.link === name) endRequest(step, request, "cancelled");
  dropReservationsOn(step, name);

  // A guest would go with its connection, before the rest of this.
  rememberRemoval(step, state.links.update(name, { isGuest: undefined }));
  const { connectionId, rivalId } = state.linkStatuses.require(name);
  for (const id of [rivalId, connectionId]) if (id) dropConnection(step, id, "you removed it");
  removeLink(step, name);
}
