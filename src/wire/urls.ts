import { concatBytes, fromHex, toHex, utf8, type Hex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { curve } from "../bitcoin/curve.js";
import { encodings } from "../base/encodings.js";
import { sha256 } from "../bitcoin/hash.js";
import {
  DEFAULT_PORT,
  formatEndpoint,
  formatHost,
  isHost,
  PORT_MAX,
  type Endpoint,
} from "./endpoint.js";
import { parseName } from "./names.js";
import { joinBrokenLines, unwrapPasted } from "./pasted/unwrap.js";

type UrlScheme = "amikolink" | "amikopay";

export const URL_SECRET_BYTES = 16;
export const URL_CHARACTERS_MAX = 1_000;

export interface AmikoUrl {
  readonly scheme: UrlScheme;
  readonly endpoint: Endpoint;
  /** The link's name, or the request's id. */
  readonly name: string;
  /** What the fragment carries. Absent in the manual's bare form. */
  readonly access?: { readonly key: Hex; readonly secret: Hex };
}

type Access = NonNullable<AmikoUrl["access"]>;

const KEY_BYTES = 33;
const CHECKSUM_BYTES = 4;
// A key starts with 02 or 03, so key, secret and checksum always take this much base58.
const FRAGMENT_CHARACTERS = 72;
const BASE58 = /^[1-9A-HJ-NP-Za-km-z]*$/;

const URL_PARTS =
  /^(?<scheme>amikolink|amikopay):\/\/(?<authority>[^/#]*)\/?(?<path>[^#]*)(?:#(?<fragment>.*))?$/is;
const AUTHORITY_PARTS = /^(?:\[(?<ipv6>.*)\]|(?<host>[^:]*))(?::(?<port>[^:]*))?$/;

const COPY_AGAIN = "Copy the whole URL again.";
const PURPOSES = {
  amikolink: { what: "a link URL", command: "makelink", source: 'the peer\'s "makelink"' },
  amikopay: { what: "a payment request", command: "pay", source: 'the payee\'s "request"' },
};

export function formatUrl({ scheme, endpoint, name, access }: AmikoUrl): string {
  const authority =
    endpoint.port === DEFAULT_PORT ? formatHost(endpoint.host) : formatEndpoint(endpoint);
  const bare = `${scheme}://${authority}/${encodeName(name)}`;
  return access ? `${bare}#${encodeAccess(scheme, name, access)}` : bare;
}

/** Reads a pasted URL. A refusal repeats none of it: in a damaged one, any part may be secret. */
export function parseUrl(typed: string, expected: UrlScheme): Result<AmikoUrl> {
  if (typed.length > URL_CHARACTERS_MAX) {
    return refuse(`A URL may have at most ${URL_CHARACTERS_MAX} characters. Paste the URL alone.`);
  }
  const parts = URL_PARTS.exec(unwrapPasted(typed))?.groups;
  if (!parts) return refuse(`That is not an ${expected} URL. ${askFor(expected)}`);
  const { authority = "", path = "", fragment } = parts;

  const scheme = parts.scheme?.toLowerCase() as UrlScheme;
  if (scheme !== expected) {
    const { what, command } = PURPOSES[scheme];
    return refuse(`That is ${what} (${scheme}), which is for "${command}". ${askFor(expected)}`);
  }
  const endpoint = parseAuthority(authority, DEFAULT_PORT);
  if (!endpoint.ok) return endpoint;
  const name = decodeName(path);
  if (!name.ok) return name;

  const bare = { scheme, endpoint: endpoint.value, name: name.value };
  if (fragment === undefined) return ok(bare);
  const access = decodeAccess(scheme, name.value, fragment);
  return access.ok ? ok({ ...bare, access: access.value }) : access;
}

function askFor(scheme: UrlScheme): string {
  return `Here, paste the URL that ${PURPOSES[scheme].source} printed: it starts with ${scheme}://.`;
}

export function parseAuthority(authority: string, defaultPort: number): Result<Endpoint> {
  const parts = AUTHORITY_PARTS.exec(authority)?.groups;
  if (!parts) return refuse("In a URL, an IPv6 address goes in brackets, as in [::1]:4321.");

  const host = parts.ipv6 ?? parts.host ?? "";
  if (!isHost(host) || (parts.ipv6 !== undefined && !URL.canParse(`http://[${host}]`))) {
    return refuse(`The URL has no valid host name or address after the //. ${COPY_AGAIN}`);
  }
  if (parts.port === undefined) return ok({ host, port: defaultPort });
  const port = Number(parts.port);
  if (!/^\d+$/.test(parts.port) || port < 1 || port > PORT_MAX) {
    return refuse(`The URL's port must be a number from 1 to ${PORT_MAX}. ${COPY_AGAIN}`);
  }
  return ok({ host, port });
}

/** Also escapes what a shell would act on, and a last dot, which reads as a sentence's end. */
function encodeName(name: string): string {
  return name.replace(/[^\w.-]|\.$/gu, (character) =>
    toHex(utf8(character)).toUpperCase().replace(/../g, "%$&"),
  );
}

function decodeName(path: string): Result<string> {
  if (path === "") return refuse(`The URL is cut off: no name follows its host. ${COPY_AGAIN}`);
  const damaged = refuse(`The name in the URL, after its host, is damaged. ${COPY_AGAIN}`);
  try {
    // A % that starts no escape is part of a name that was typed as it is.
    const name = parseName(path.replace(/(%[\da-f]{2})+/gi, decodeURIComponent));
    return name.ok ? name : damaged;
  } catch {
    return damaged;
  }
}

/** The checksum leaves out host and port, which a user may have to correct. */
function checksum(scheme: UrlScheme, name: string, keyAndSecret: Uint8Array): Uint8Array {
  return sha256(utf8(`${scheme}:${name}`), keyAndSecret).subarray(0, CHECKSUM_BYTES);
}

function encodeAccess(scheme: UrlScheme, name: string, { key, secret }: Access): string {
  const keyAndSecret = fromHex(key + secret);
  return encodings().base58.encode(concatBytes(keyAndSecret, checksum(scheme, name, keyAndSecret)));
}

function decodeAccess(scheme: UrlScheme, name: string, fragment: string): Result<Access> {
  const text = joinBrokenLines(fragment);
  if (text.length < FRAGMENT_CHARACTERS) {
    return refuse(
      `The URL is cut off: it has ${text.length} of the ${FRAGMENT_CHARACTERS} characters ` +
        `that follow the #. ${COPY_AGAIN}`,
    );
  }
  const mistyped = refuse(
    `The URL is mistyped: its checksum does not match. Copy it again, and change nothing but ` +
      `its host or port.`,
  );
  if (!BASE58.test(text)) return mistyped;

  const bytes = encodings().base58.decode(text);
  const key = bytes.subarray(0, KEY_BYTES);
  const secret = bytes.subarray(KEY_BYTES, KEY_BYTES + URL_SECRET_BYTES);
  const access = { key: toHex(key), secret: toHex(secret) };
  if (encodeAccess(scheme, name, access) !== text) return mistyped;
  if (!curve().isPublicKey(key)) return refuse("The URL holds no valid key. Ask for a new one.");
  return ok(access);
}
