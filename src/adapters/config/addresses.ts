// Parsers of hosts and URLs. A refusal is a clause that follows "but" in an error message. It never
// repeats the text, which may hold a password.
import { isIP, isIPv6 } from "node:net";
import { ok, refuse, type Result } from "../../base/result.js";
import type { BitcoindSettings } from "../../node/settings.js";
import { formatHost, isHost } from "../../wire/endpoint.js";
import { parsePort } from "./values.js";

interface Address {
  readonly host: string;
  readonly port?: number;
}

type RpcUrl = Pick<BitcoindSettings, "url" | "logins" | "wallet">;

const RPC_URL_FORM = "dummy, or a URL such as http://USER:PASSWORD@127.0.0.1:18443";

export function isWildcard(host: string): boolean {
  return /^(|0\.0\.0\.0|[0:]+)$/.test(host);
}

export function parseListenAddress(text: string): Result<Address> {
  return text === "" || text === "*" ? ok({ host: "" }) : parseAddress(text, 0);
}

export function parseAdvertizedAddress(text: string): Result<Address> {
  const address = parseAddress(text, 1);
  if (!address.ok || !isWildcard(address.value.host)) return address;
  return refuse("no peer can connect to that. Give this machine's name or address.");
}

/** `host`, `host:port`, `::1`, `[::1]` or `[::1]:port`. */
function parseAddress(text: string, lowestPort: 0 | 1): Result<Address> {
  const parts = /^\[(.*:.*)\](?::(.*))?$/.exec(text) ?? /^([^:/]*):([^:/]*)$/.exec(text);
  const [, host = text, portText] = parts ?? [];
  const looksLikeIp = /:|^[\d.]+$/.test(host);
  if (!isHost(host) || (looksLikeIp && isIP(host) === 0)) {
    return refuse("a host must be a name or an IP address, such as localhost, 127.0.0.1 or [::1].");
  }
  if (portText === undefined) return ok({ host });
  const port = parsePort(portText, lowestPort);
  return port.ok ? ok({ host, port: port.value }) : port;
}

/** By hand, because `URL` takes a `#`, `/` or `?` in a password for the end of the host. */
export function parseRpcUrl(text: string): Result<RpcUrl | "dummy"> {
  if (text.toLowerCase() === "dummy") return ok("dummy");
  const [, scheme, login, authority = "", path = ""] =
    /^(https?):\/\/(?:(.*)@)?([^/]*)(.*)$/i.exec(text) ?? [];
  if (scheme === undefined) return refuse(`it must be ${RPC_URL_FORM}.`);

  const address = parseAddress(authority, 1);
  if (!address.ok || isIPv6(authority)) {
    return refuse(`its host or port cannot be read. It must be ${RPC_URL_FORM}.`);
  }
  const walletPath = /^(?:\/wallet\/([^/]*))?\/?$/.exec(path);
  if (!walletPath) return refuse("only /wallet/NAME may follow its port.");
  if (login !== undefined && /:\d+\/wallet\//.test(login)) {
    return refuse("an @ in a wallet's name must be written as %40.");
  }
  if (login !== undefined && !login.includes(":")) {
    return refuse("its login must be USER:PASSWORD. To use cookieFile, leave the login out.");
  }

  const { host, port } = address.value;
  const wallet = walletPath[1];
  return ok({
    url: `${scheme.toLowerCase()}://${formatHost(host)}${port === undefined ? "" : `:${port}`}`,
    logins: login === undefined ? [] : readingsOf(login),
    wallet: wallet === undefined ? undefined : percentDecoded(wallet),
  });
}

function readingsOf(login: string): BitcoindSettings["logins"] {
  const colon = login.indexOf(":");
  const written = { user: login.slice(0, colon), password: login.slice(colon + 1) };
  const decoded = {
    user: percentDecoded(written.user),
    password: percentDecoded(written.password),
  };
  const isSame = decoded.user === written.user && decoded.password === written.password;
  return isSame ? [written] : [decoded, written];
}

/** Text that is not valid percent-encoding is returned as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
