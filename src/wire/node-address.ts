import { fromHex, type Hex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { curve } from "../bitcoin/curve.js";
import { formatEndpoint, type Endpoint } from "./endpoint.js";
import { isNodeKey } from "./names.js";
import { joinBrokenLines, unwrapPasted } from "./pasted/unwrap.js";
import { parseAuthority, URL_CHARACTERS_MAX } from "./urls.js";

/** How one Lightning node is told to another: `KEY@HOST:PORT`. */
export interface NodeAddress {
  readonly key: Hex;
  readonly endpoint: Endpoint;
}

/** BOLT 1's. */
const STANDARD_PORT = 9_735;

export function formatNodeAddress({ key, endpoint }: NodeAddress): string {
  return `${key}@${formatEndpoint(endpoint)}`;
}

const HOW_TO_TYPE =
  "Type it as KEY@HOST:PORT, which the other node shows. On an Amiko Pay node, list does, as uri.";

export function parseNodeKey(typed: string): Result<Hex> {
  const key = joinBrokenLines(unwrapPasted(typed.slice(0, URL_CHARACTERS_MAX))).toLowerCase();
  if (!isNodeKey(key))
    return refuse(
      "A node's key has 66 hexadecimal digits, and starts with 02 or 03. Copy it again.",
    );
  return curve().isPublicKey(fromHex(key))
    ? ok(key)
    : refuse("That key is mistyped: no node can have it. Copy it again.");
}

export function parseNodeAddress(typed: string): Result<NodeAddress> {
  if (/amikolink:/i.test(typed))
    return refuse('That is a link URL, which is for "makelink". Type: makelink NAME URL');
  // A space within a host is not closed up: that would name another host.
  const text = unwrapPasted(typed.slice(0, URL_CHARACTERS_MAX));
  const [keyText = "", authority, ...more] = text.replace(/^lightning:(\/\/)?/i, "").split("@");
  if (authority === undefined && isNodeKey(keyText.toLowerCase()))
    return refuse(`That is a node's key, without its host. ${HOW_TO_TYPE}`);
  if (authority === undefined || more.length > 0)
    return refuse(`That is not a node's address. ${HOW_TO_TYPE}`);
  const key = parseNodeKey(keyText);
  if (!key.ok) return key;
  if (/\.onion(:|$)/i.test(authority))
    return refuse("Tor addresses are not supported. Ask for the node's host name or IP address.");
  const endpoint = parseAuthority(authority.trim(), STANDARD_PORT);
  if (endpoint.ok) return ok({ key: key.value, endpoint: endpoint.value });
  return refuse(
    `What follows the @ is not a host and a port, such as example.org:9735 or [::1]:9735. ${HOW_TO_TYPE}`,
  );
}
