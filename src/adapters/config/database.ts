// The parser of a database's URL. A refusal reads on from "but", and never repeats it.
import { ok, refuse, type Result } from "../../base/result.js";
import type { DatabaseSettings } from "../../node/settings.js";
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
  const rest = `${host}/${database}${options}`.replace(/ |%(?![\da-f]{2})/gi, encodeURIComponent);
  return ok({
    url: `postgres://${credentials}${rest}`,
    name: `${place}/${database}`,
  });
}

function encodedLogin(login: string): string {
  const colon = login.indexOf(":");
  const parts = colon === -1 ? [login] : [login.slice(0, colon), login.slice(colon + 1)];
  return parts.map((part) => encodeURIComponent(percentDecoded(part))).join(":");
}
