import type { ApiSettings } from "../../node/settings.js";
import { formatEndpoint, isLoopback } from "../../wire/endpoint.js";

export function httpGreeting({ host }: ApiSettings, port: number): string[] {
  const lines = [`The HTTP API is at http://${formatEndpoint({ host: host || "*", port })}`];
  if (isLoopback(host)) return lines;
  lines.push(
    "Warning: other machines can reach the HTTP API, and it has no TLS, so its password travels " +
      "in the clear. Set [api] host to 127.0.0.1, and put a proxy with TLS in front.",
  );
  return lines;
}
