// The penalties that a watchtower gets for one revoked commitment.
import { floorToSat } from "../../bitcoin/amount.js";
import { deriveRevocationPrivateKey } from "../../bitcoin/lightning/keys.js";
import { p2wsh, toLocalScript } from "../../bitcoin/lightning/scripts.js";
import { secretFor } from "../../bitcoin/lightning/secrets.js";
import { signPenalty, type SignedPenalty } from "../../bitcoin/lightning/signed-penalty.js";
import { outputsOf } from "../../bitcoin/transaction.js";
import { build, htlcsWithOutputs } from "../channels/lightning/commitments.js";
import { secretsOf } from "../channels/lightning/secrets.js";
import type { Config } from "../kernel/config.js";
import type { RevokedCommitment } from "../records/schemas/history.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";

/**
 * For the peer's delayed output and each HTLC, unless it is too small. Each is signed when it is
 * asked for. Our own output needs none: only we can ever spend it. Absent if history has not kept
 * enough of the commitment.
 */
export function advancePenalties(
  config: Config,
  channel: LightningChannel,
  number: number,
  { htlcs, rest }: RevokedCommitment,
): (() => SignedPenalty | undefined)[] | undefined {
  const secret = secretFor(channel.remoteSecrets, number);
  if (!rest || !secret) return undefined;
  const built = build(channel, "theirs", { ...rest, number, htlcs });
  const { txid } = built.commitment;
  if (txid !== rest.txid) return undefined;

  const { ours, sweepScript } = channel;
  const privateKey = deriveRevocationPrivateKey(
    secretsOf(config, channel).revocation,
    secret,
    ours.basepoints.revocation,
    rest.point,
  );
  const delayed = toLocalScript(built.keys, ours.delayBlocks);
  const delayedOutputScript = p2wsh(delayed);
  const revocable = [
    ...outputsOf(built.transaction).flatMap(({ script, amountSat }, index) =>
      script === delayedOutputScript ? { index, amountSat, script: delayed } : [],
    ),
    ...htlcsWithOutputs(built.commitment).map(({ outputIndex: index, amountMsat }) => ({
      index,
      amountSat: floorToSat(amountMsat),
      script: built.htlcScripts[index]!,
    })),
  ];
  const shared = { txid, sweepScript, revocationKey: built.keys.revocation };
  return revocable.map((output) => () => signPenalty({ ...shared, ...output }, privateKey));
}
