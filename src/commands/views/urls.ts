import type { Config } from "../../core/kernel/config.js";
import type { Link } from "../../core/records/schemas/link.js";
import type { Request } from "../../core/records/schemas/payment.js";
import { isLoopback } from "../../wire/endpoint.js";
import { formatUrl } from "../../wire/urls.js";

export function linkUrl({ endpoint, publicKey: key }: Config, { name, secret }: Link): string {
  return formatUrl({ scheme: "amikolink", endpoint, name, access: { key, secret } });
}

export function requestUrl({ endpoint, publicKey: key }: Config, { id, secret }: Request): string {
  return formatUrl({ scheme: "amikopay", endpoint, name: id, access: { key, secret } });
}

/** What the payer must be given. */
export function payableBy(config: Config, request: Request): { url?: string; invoice?: string } {
  return request.invoice ? { invoice: request.invoice.text } : { url: requestUrl(config, request) };
}

export const isLocalOnly = (config: Config): boolean => isLoopback(config.endpoint.host);

export const LOCAL_ONLY_HINT =
  "Only nodes on this machine can use this URL. For others, put " +
  '"listenHost = *" under [network] in amikopay.conf, and no local advertizedHost.';
