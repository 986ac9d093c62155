// Our keys in one channel.
import { fromHex, type Hex } from "../../../base/bytes.js";
import { channelSecrets, pointOf, type ChannelSecrets } from "../../../bitcoin/lightning/keys.js";
import { commitmentSecret } from "../../../bitcoin/lightning/secrets.js";
import type { Config } from "../../kernel/config.js";
import type { ChannelParams, ChannelTerms } from "../../records/schemas/lightning-channel.js";

type KeySource = Pick<ChannelTerms, "ours" | "keySeed">;

// Deriving keys costs more than signing. A channel's `ours` is never replaced, so it can be the key.
const secretsByParams = new WeakMap<ChannelParams, ChannelSecrets>();

export function secretsOf(config: Config, { ours, keySeed }: KeySource): ChannelSecrets {
  const secrets = secretsByParams.get(ours) ?? channelSecrets(config.privateKey, keySeed);
  secretsByParams.set(ours, secrets);
  return secrets;
}

export function ourSecretAt(config: Config, terms: KeySource, number: number): Hex {
  return commitmentSecret(secretsOf(config, terms).commitmentSeed, number);
}

interface NumberedPoint {
  readonly number: number;
  readonly point: Hex;
}

// A point is derived ahead, is sent with one revocation, and is needed for the commitment that follows.
const lastPointsByParams = new WeakMap<ChannelParams, readonly NumberedPoint[]>();

export function ourPointAt(config: Config, terms: KeySource, number: number): Hex {
  const last = lastPointsByParams.get(terms.ours) ?? [];
  const known = last.find((each) => each.number === number);
  if (known) return known.point;
  const point = pointOf(fromHex(ourSecretAt(config, terms, number)));
  lastPointsByParams.set(terms.ours, [...last.slice(-1), { number, point }]);
  return point;
}
