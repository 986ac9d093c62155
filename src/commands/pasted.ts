// What a parameter says of something that was pasted in the wrong place.
import { refuse, type Result } from "../base/result.js";
import { nameInstead, recognise } from "../wire/pasted/recognise.js";
import { whySecret } from "../wire/pasted/secrets.js";
import type { Parameter } from "./command.js";

/** Only a refusal is reworded, so whatever a parameter can use stays usable. */
export function namingPasted<T>(
  parsed: Result<T>,
  text: string,
  { takes, placeholder }: Pick<Parameter, "takes" | "placeholder">,
): Result<T> {
  if (parsed.ok) return parsed;
  const secret = whySecret(text);
  if (secret) return refuse(secret);
  const pasted = parsed.code === undefined ? recognise(text) : undefined;
  if (!pasted || takes?.includes(pasted.kind) || (pasted.mayBeName && !takes)) return parsed;
  return refuse(nameInstead(pasted, `the ${placeholder} that goes here`));
}
