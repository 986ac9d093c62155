export const DEFAULT_PORT = 4321;
export const PORT_MAX = 65_535;

export interface Endpoint {
  /** A host name or an IP address. An IPv6 address has no brackets here. */
  readonly host: string;
  readonly port: number;
}

export function formatHost(host: string): string {
  return host.includes(":") ? `[${host}]` : host;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${formatHost(host)}:${port}`;
}

/** Whether only this machine can reach the host. */
export function isLoopback(host: string): boolean {
  return /^(localhost|::1|(::ffff:)?127(\.\d{1,3}){3})$/i.test(host);
}

/** Whether the text could be a host name or an IP address. */
export function isHost(text: string): boolean {
  return text.length <= 253 && /^([\w][\w.-]*|[\da-f.]*:[\da-f:.]+)$/i.test(text);
}

export const LOOPBACK_ORIGIN = "loopback";

/** What counts as one address. A single machine can use a whole IPv6 /64. */
export function originOf(address: string): string {
  if (isLoopback(address)) return LOOPBACK_ORIGIN;
  if (!address.includes(":") || address.includes(".")) return address;
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const omitted = Array<string>(8 - head.length - tail.length).fill("0");
  return [...head, ...omitted, ...tail].slice(0, 4).join(":");
}

/** What a node that takes no calls names as its address. No host has such a name (RFC 6761). */
export const UNLISTED: Endpoint = { host: "unlisted.invalid", port: DEFAULT_PORT };
export const isUnlisted = ({ host }: Endpoint): boolean => host === UNLISTED.host;
