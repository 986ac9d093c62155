// A BIP 353 name, as the commands are given it, and what its record offers.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { ok, type Result } from "../../base/result.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { formatName, parsePayeeName, type PayeeName } from "../../wire/dns/payee-name.js";
import { parseBitcoinUri, type BitcoinUri } from "../../wire/pasted/bitcoin-uri.js";

export type Instructions = BitcoinUri & { readonly uri: string };

export interface NamedPayee {
  readonly name: PayeeName;
  /**
   * Looks the name up, once. Not while it is parsed: a Tab at the prompt would tell the name to the
   * server, and a repeat must find its earlier payment even if the lookup fails.
   */
  readonly instructions: () => Promise<Instructions>;
}

export const isNamedPayee = (payable: object): payable is NamedPayee => "instructions" in payable;

/** BIP 353 keeps the ₿ for a name that has been proven. */
export const provenName = (name: PayeeName): string => `₿${formatName(name)}`;

async function instructionsOf(node: AmikoNode, name: PayeeName): Promise<Instructions> {
  try {
    const uri = await node.lookUpName(name);
    return { ...valueOrThrow(parseBitcoinUri(uri)), uri };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const message = `${formatName(name)} cannot be used, and nothing was paid. ${error.message}`;
    throw new UserError(message, { code: "name-not-proven" });
  }
}

export function parseNamedPayee(text: string, node: AmikoNode): Result<NamedPayee> {
  const name = parsePayeeName(text);
  if (!name.ok) return name;
  return ok({ name: name.value, instructions: lazy(() => instructionsOf(node, name.value)) });
}
