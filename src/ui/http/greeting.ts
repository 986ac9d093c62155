import type { ApiSettings } from "../../node/settings.js";
import { formatEndpoint, isLoopback } from "../../wire/endpoint.js";

const EXPOSED_PASSWORD_CHARACTERS_MIN = 16;

export function httpGreeting({ host, password }: ApiSettings, port: number): string[] {
  const lines = [`The HTTP API is at http://${formatEndpoint({ host: host || "*", port })}`];
  if (isLoopback(host)) return lines;
  lines.push(
    "Warning: other machines can reach the HTTP API, and it has no TLS, so its password travels " +
      "in the clear. Set [api] host to 127.0.0.1, and put a proxy with TLS in front.",
  );
  if (password.length < EXPOSED_PASSWORD_CHARACTERS_MIN) {
    lines.push(
      `Warning: a short [api] password can be guessed. Use ${EXPOSED_PASSWORD_CHARACTERS_MIN} ` +
        `random characters or more.`,
    );
  }
  return lines;
}
