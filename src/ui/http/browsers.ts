// Keeps web pages out. A browser adds a password that it has cached to any page's request, so the
// password alone does not. These checks go by headers that a page can neither remove nor forge.
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";

const FROM_A_PAGE =
  "Web pages cannot call this API, so a request with Origin, Referer or Sec-Fetch-Site is " +
  "refused. Call it from a program, without those headers.";
const UNKNOWN_HOST =
  "The Host header has a name that this node does not know as its own. Use its IP address or " +
  "localhost. A reverse proxy must put that in Host, or add a Via header.";

/** Whether a stranger's DNS cannot have pointed this name at us. */
export function isOwnHost(hostHeader: string, ownNames: readonly string[]): boolean {
  const [, bracketed, plain] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(hostHeader) ?? [];
  const name = (bracketed ?? plain)?.toLowerCase();
  if (name === undefined) return false;
  const isUnregistrable = !name.includes(".") || /\.(localhost|local|internal)$/.test(name);
  return isIP(name) !== 0 || isUnregistrable || ownNames.some((own) => own.toLowerCase() === name);
}

export function whyNotFromProgram(
  { headers, method }: IncomingMessage,
  isWebSocket: boolean,
  ownNames: readonly string[],
): string | undefined {
  const { origin, referer, via, host = "localhost" } = headers;
  const site = headers["sec-fetch-site"];
  const isTypedByUser = site === "none" && method === "GET" && !isWebSocket;
  if (referer !== undefined || (site !== undefined && !isTypedByUser)) return FROM_A_PAGE;

  const isForwarded = (via ?? headers.forwarded ?? headers["x-forwarded-for"]) !== undefined;
  const isOwn = isOwnHost(host, ownNames);
  // Some WebSocket libraries name the server as their origin. No page is served from there.
  const isLibrary = isWebSocket && isOwn && !isForwarded && origin === `http://${host}`;
  if (origin !== undefined && !isLibrary) return FROM_A_PAGE;

  // After DNS rebinding, a page's GET has no Origin, and may have any proxy's header but Via.
  const isProxied = method === "GET" && !isWebSocket ? via !== undefined : isForwarded;
  return isOwn || isProxied ? undefined : UNKNOWN_HOST;
}
