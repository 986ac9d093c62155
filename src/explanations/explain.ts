// The core says what went wrong as a code with facts. Here that becomes a sentence.
import { UserError } from "../base/errors.js";
import type { Result } from "../base/result.js";
import { quotedInBrief } from "../base/text.js";
import type { Failure } from "../core/records/memory/failure.js";
import { OF_BEING_PAID } from "./being-paid.js";
import { OF_DEPOSITS } from "./deposits.js";
import { OF_HINDRANCES } from "./hindrances.js";
import { OF_LINKS } from "./links.js";
import { OF_OFFERS } from "./offers.js";
import { describeRisk, FROZEN } from "./old-state.js";
import { AFTER_GIVING_UP, OF_ONIONS } from "./onions.js";
import { OF_OWN_NODE } from "./own-node.js";
import { OF_PRIVACY } from "./privacy.js";
import { OF_REPEATS } from "./repeats.js";
import { OF_REQUESTS } from "./requests.js";
import type { Sentences } from "./sentences.js";
import { OF_TRAMPOLINES } from "./trampolines.js";
import { OF_UNCERTAINTY } from "./uncertainty.js";

const SENTENCES: Sentences = {
  ...OF_OWN_NODE,
  ...OF_HINDRANCES,
  ...OF_REPEATS,
  ...OF_REQUESTS,
  ...OF_ONIONS,
  ...OF_TRAMPOLINES,
  ...OF_OFFERS,
  ...OF_BEING_PAID,
  ...OF_UNCERTAINTY,
  ...OF_LINKS,
  ...OF_PRIVACY,
  ...OF_DEPOSITS,
  "channel-frozen": `This channel is frozen, and nothing was withdrawn. ${FROZEN}`,
  "state-may-be-old": (channel) => `Nothing was withdrawn. ${describeRisk(channel)}`,
  "stored-as-text": ({ text }) => text,
  unrecognized: ({ storedCode }) =>
    `Another release of Amiko Pay has recorded the cause, as ${quotedInBrief(storedCode)}.`,
};

export const FAILURE_CODES = Object.keys(SENTENCES);

export function explain(failure: Failure): string {
  // The compiler cannot see that the entry under a failure's code takes that failure.
  const entry = SENTENCES[failure.code] as string | ((failure: Failure) => string);
  const sentence = typeof entry === "string" ? entry : entry(failure);
  const gaveUp = "gaveUp" in failure && failure.gaveUp;
  return gaveUp ? `${sentence} ${AFTER_GIVING_UP[gaveUp]}` : sentence;
}

/** For news and the log, where a failure follows the words that say what failed. */
export function withExplanation(text: string, failure: Failure | undefined): string {
  return failure ? `${text} ${explain(failure)}`.trim() : text;
}

/** A failure as JSON results show it. */
export function reasonFields(failure: Failure | undefined): { reason?: string; code?: string } {
  return failure ? { reason: explain(failure), code: failure.code } : {};
}

/** `before` and `after` are whole sentences, such as the one that says that no money has moved. */
export function errorOfFailure(failure: Failure, { before = "", after = "" } = {}): UserError {
  return new UserError(`${before} ${explain(failure)} ${after}`.trim(), { code: failure.code });
}

export function valueOrExplain<T>(result: Result<T, Failure>): T {
  if (!result.ok) throw errorOfFailure(result.error);
  return result.value;
}
