// Messages cost their sender nothing, so each peer has a rate. What is over it is dropped unread.
import { messageUnits } from "../../../wire/messages/blinded-messages.js";
import { isReady } from "../../channels/lightning/lightning-channel.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { channelsOf } from "../../peers/link.js";
import type { Allowance } from "../../records/memory/announcement.js";
import type { Connection } from "../../records/memory/connection.js";
import { SELF } from "../../records/schemas/tables.js";
import { refilled, type Rate } from "../rate.js";

const OF_PARTNER: Rate = { burst: 1_000, perSecond: 200 };
const OF_STRANGER: Rate = { burst: 50, perSecond: 10 };
/** Keys cost nothing either. */
const OF_ALL_STRANGERS: Rate = { burst: 200, perSecond: 100 };

/** A link that the user has made, or on which a Lightning channel has cost someone something. */
export function isPartner(state: StateView, name: string): boolean {
  const link = state.links.require(name);
  const channels = channelsOf(state, link);
  return !link.isGuest || channels.some((each) => each.kind === "lightning" && isReady(each));
}

/** Takes a message of this size off the peer's allowance. False if it has to be dropped. */
export function admitMessage(step: Step, connection: Connection, bytes: number): boolean {
  const { linkStatuses, connections, strangersMessages } = step.state;
  const after = (rate: Rate, allowance?: Allowance): Allowance | undefined => {
    const left = refilled(step, rate, allowance) - messageUnits(bytes);
    return left < 0 ? undefined : { left, atMs: step.steadyMs };
  };
  const { role } = connection;
  if (role.kind === "link" && isPartner(step.state, role.link)) {
    const messages = after(OF_PARTNER, linkStatuses.require(role.link).messages);
    if (messages) linkStatuses.update(role.link, { messages });
    return messages !== undefined;
  }
  const messages = after(OF_STRANGER, connection.messages);
  const shared = messages && after(OF_ALL_STRANGERS, strangersMessages.get(SELF));
  if (!shared) return false;
  connections.update(connection.id, { messages });
  strangersMessages.put(SELF, shared);
  return true;
}
