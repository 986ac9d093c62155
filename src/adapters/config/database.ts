// The parser of a database's URL. A refusal is a clause that follows "but" in an error message. It
// never repeats the URL, which may hold a password.
import { ok, refuse, type Result } from "../../base/result.js";
import type { DatabaseSettings } from "../../node/settings.js";
import { isLoopback } from "../../wire/endpoint.js";
import { percentDecoded } from "./addresses.js";

const URL_FORM = "a URL such as postgres://USER:PASSWORD@127.0.0.1:5432/amikopay";

/** The login is split off by hand, because `URL` ends the host at a password's `#`, `/` or `?`. */
export function parseDatabaseUrl(text: string): Result<Pick<DatabaseSettings, "url" | "name">> {
  const [, login, host = "", database, options = ""] =
    /^postgres(?:ql)?:\/\/(?:(.*)@)?([^/?#@]*)\/([^/?#@]+)(\?[^#@]*)?$/i.exec(text) ?? [];
  const place = host || new URLSearchParams(options).get("host");
  if (database === undefined || !place) {
    return refuse(`it must name a host and a database, in ${URL_FORM}.`);
  }
  if (!URL.canParse(`postgres://${host}/`)) {
    return refuse(`its host or port cannot be read. It must be ${URL_FORM}.`);
  }
  const credentials = login === undefined ? "" : `${encodedLogin(login)}@`;
  // At a space or a lone `%`, pg would encode the whole URL again, and so change the password.
  const rest = `${host}/${database}${withTls(host, options)}`.replace(
    / |%(?![\da-f]{2})/gi,
    encodeURIComponent,
  );
  return ok({
    url: `postgres://${credentials}${rest}`,
    name: `${place}/${database}`,
  });
}

/**
 * Left to itself, pg never tries TLS. Whoever is on the way could then read preimages, and alter a
 * channel's state. So a database on another machine must show a certificate, unless the URL chooses.
 */
function withTls(host: string, options: string): string {
  const given = new URLSearchParams(options);
  const name =
    given.get("host") ??
    percentDecoded(host)
      .replace(/:\d+$/, "")
      .replace(/^\[|\]$/g, "");
  const isOnThisMachine = name.startsWith("/") || isLoopback(name);
  if (isOnThisMachine || given.has("sslmode") || given.has("ssl")) return options;
  return `${options || "?"}${options.length > 1 ? "&" : ""}sslmode=verify-full`;
}

function encodedLogin(login: string): string {
  const colon = login.indexOf(":");
  const parts = colon === -1 ? [login] : [login.slice(0, colon), login.slice(colon + 1)];
  return parts.map((part) => encodeURIComponent(percentDecoded(part))).join(":");
}
