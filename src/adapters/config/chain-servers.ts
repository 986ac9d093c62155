// Parsers of the [chain] section. A refusal completes the sentence `KEY is "VALUE", but …`.
import { ok, refuse, type Result } from "../../base/result.js";
import { NETWORKS } from "../../base/networks.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import type { ChainServer } from "../../node/settings.js";
import { isHost } from "../../wire/endpoint.js";

const SERVERS_MAX = 8;
const URL_CHARACTERS_MAX = 400;

const FORMS =
  "ssl://HOST:PORT or tcp://HOST:PORT for an Electrum server, or https://HOST/PATH for Esplora";

/** Electrum's own way to write a server: `HOST:PORT:s` with TLS, and `HOST:PORT:t` without. */
function withScheme(text: string): string {
  const [, address, letter] = /^([^/]+:\d+):([st])$/.exec(text) ?? [];
  return address ? `${letter === "s" ? "ssl" : "tcp"}://${address}` : text;
}

function parseServer(text: string): Result<ChainServer> {
  const written = withScheme(text).replace(/^tls:/i, "ssl:");
  if (text.length > URL_CHARACTERS_MAX)
    return refuse(`a server's URL may have at most ${URL_CHARACTERS_MAX} characters.`);
  if (!/^(ssl|tcp|https?):\/\//i.test(written) || !URL.canParse(written))
    return refuse(`each server must be ${FORMS}.`);
  const { protocol, hostname, host, port, pathname, search, hash } = new URL(written);
  const path = pathname.replace(/\/+$/, "");
  const isElectrum = !protocol.startsWith("http");
  if (!isHost(hostname.replace(/^\[|\]$/g, "")) || search !== "" || (isElectrum && path !== ""))
    return refuse(`each server must be ${FORMS}.`);
  if (written.includes("@")) return refuse("a server's URL cannot hold a login.");
  if (port === "0" || (isElectrum && port === ""))
    return refuse("a server needs its port, such as ssl://electrum.example.com:50002.");

  const url = `${protocol}//${host.toLowerCase()}${path}`;
  if (hash === "") return ok({ url });
  if (protocol !== "ssl:" && protocol !== "https:")
    return refuse("only an ssl:// or https:// server has a certificate to name after #.");
  const fingerprint = hash.slice(1).replaceAll(":", "").toLowerCase();
  if (/^[\da-f]{64}$/.test(fingerprint)) return ok({ url, fingerprint });
  return refuse("what follows # must be the certificate's SHA-256 fingerprint: 64 hex digits.");
}

export function parseChainServers(text: string): Result<readonly ChainServer[]> {
  const servers = new Map<string, ChainServer>();
  for (const item of text.split(/[,\s]+/)) {
    const typed = item.replace(/^["'“‘]|["'”’]$/g, "");
    if (typed === "") continue;
    const server = parseServer(typed);
    if (!server.ok) return server;
    const { url, fingerprint } = server.value;
    if (servers.has(url) && servers.get(url)?.fingerprint !== fingerprint)
      return refuse("it names one server twice, with different certificates.");
    servers.set(url, server.value);
  }
  if (servers.size >= 1 && servers.size <= SERVERS_MAX) return ok([...servers.values()]);
  return refuse(`it must list 1 to ${SERVERS_MAX} servers.`);
}

export function parseNetwork(text: string): Result<NetworkName> {
  const name = text
    .toLowerCase()
    .replace(/^(main|bitcoin)$/, "mainnet")
    .replace(/^(test|testnet3)$/, "testnet");
  const network = NETWORKS.find((each) => each === name);
  return network ? ok(network) : refuse(`it must be one of ${NETWORKS.join(", ")}.`);
}
