// Parsers of the [names] section. A refusal completes the sentence `KEY is "VALUE", but …`.
import { isIP } from "node:net";
import { ok, refuse, type Result } from "../../base/result.js";
import type { RootKey } from "../../wire/dns/root-keys.js";
import type { Endpoint } from "../../wire/endpoint.js";
import { isNodeKey } from "../../wire/names.js";
import { parseAdvertizedAddress } from "./addresses.js";

const DNS_PORT = 53;
const DS_RECORD = /^(?:\.\s+(?:\d+\s+)?(?:IN\s+)?DS\s+)?(\d{1,5})\s+(\d{1,3})\s+2\s+([\da-f\s]+)$/i;

/** A host name would have to be looked up by the system's resolver. */
export function parseDnsServer(text: string): Result<Endpoint> {
  const address = parseAdvertizedAddress(text.replace(/^localhost(?=:|$)/i, "127.0.0.1"));
  if (address.ok && isIP(address.value.host) !== 0)
    return ok({ host: address.value.host, port: address.value.port ?? DNS_PORT });
  return refuse("it must be an IP address, perhaps with a port, such as 192.0.2.1 or [::1]:5353.");
}

/** A link's name, or a node's key, which is often copied with its address. */
export function parseDnsPeer(text: string): Result<string> {
  const key = text.toLowerCase().replace(/@.*/, "");
  return ok(isNodeKey(key) ? key : text.normalize("NFC"));
}

export function parseTestRoot(text: string): Result<RootKey> {
  const [, keyTag, algorithm, spaced = ""] = DS_RECORD.exec(text) ?? [];
  const digest = spaced.replace(/\s/g, "").toLowerCase();
  if (digest.length === 64)
    return ok({ keyTag: Number(keyTag), algorithm: Number(algorithm), digest });
  return refuse(
    "it must be the root's DS record with a SHA-256 digest: KEYTAG ALGORITHM 2 DIGEST.",
  );
}
