import { lastingNameOf } from "../../core/api/queries/node.js";
import type { Link, PublicConfig, Request } from "../../core/api/types.js";
import { isLoopback } from "../../wire/endpoint.js";
import { formatUrl } from "../../wire/urls.js";

export function linkUrl({ endpoint, publicKey: key }: PublicConfig, link: Link): string {
  const access = { key: link.ownKey ?? key, secret: link.secret };
  return formatUrl({ scheme: "amikolink", endpoint, name: lastingNameOf(link), access });
}

export function requestUrl(
  { endpoint, publicKey: key }: PublicConfig,
  { id, secret }: Request,
): string {
  return formatUrl({ scheme: "amikopay", endpoint, name: id, access: { key, secret } });
}

/** What the payer must be given. */
export function payableBy(
  config: PublicConfig,
  request: Request,
): { url?: string; invoice?: string } {
  return request.invoice ? { invoice: request.invoice.text } : { url: requestUrl(config, request) };
}

export const isLocalOnly = (config: PublicConfig): boolean => isLoopback(config.endpoint.host);

export const LOCAL_ONLY_HINT =
  "Only nodes on this machine can use this URL. For others, put " +
  '"listenHost = *" under [network] in amikopay.conf, and no local advertizedHost.';
