// Deriving a commitment's keys costs more than its signatures, and can be done before they are needed.
import type { ChannelId } from "../../../bitcoin/ids.js";
import { commitmentKeys, type CommitmentKeys } from "../../../bitcoin/lightning/keys.js";
import type { Config } from "../../kernel/config.js";
import type { StateView } from "../../kernel/state.js";
import type { Commitment } from "../../records/schemas/commitment.js";
import { ourPointAt } from "./secrets.js";

/** A lone HTLC is most likely gone from the next commitment, which then needs no keys for HTLCs. */
function deriveHtlcKeys(next: CommitmentKeys, current: Commitment): void {
  if (current.htlcs.length !== 1) void [next.ownerHtlc, next.otherHtlc];
}

/** Of the next commitment of each side, as far as its point is known. */
export function deriveKeysAhead(config: Config, state: StateView, id: ChannelId): void {
  const channel = state.lightningChannels.get(id);
  if (!channel) return;
  const { localCommit, remoteCommit, remoteNextCommit, remoteNextPoint } = channel;
  const [ours, theirs] = [channel.ours.basepoints, channel.theirs.basepoints];

  const ourNextPoint = ourPointAt(config, channel, localCommit.number + 1);
  deriveHtlcKeys(commitmentKeys(ourNextPoint, ours, theirs), localCommit);
  // Our next revocation names this one.
  ourPointAt(config, channel, localCommit.number + 2);
  if (remoteNextPoint && !remoteNextCommit)
    deriveHtlcKeys(commitmentKeys(remoteNextPoint, theirs, ours), remoteCommit);
}
