import { ok, refuse, type Result } from "../../base/result.js";
import type { RapidSyncSettings } from "../../node/settings.js";
import { parsePath, type Surroundings } from "./values.js";

const URL_CHARACTERS_MAX = 1_000;
/** A server's address as LDK's own programs take it, without the time that they add. */
const WITHOUT_TIME = /(\/snapshot|\/v2)\/?$|\/$/;

export function parseRapidSync(text: string, around: Surroundings): Result<RapidSyncSettings> {
  if (!/^[a-z]\w+:\/\/|^https?:/i.test(text)) {
    const path = parsePath(text, around);
    return path.ok ? ok({ kind: "file", place: path.value }) : path;
  }
  const isOne = text.length <= URL_CHARACTERS_MAX && !/\s/.test(text) && URL.canParse(text);
  const url = isOne ? new URL(text) : undefined;
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    return refuse(
      `it takes a file's path, or one https:// or http:// URL of at most ${URL_CHARACTERS_MAX} characters.`,
    );
  }
  if (url.username || url.password) return refuse("a login in the URL is not sent. Leave it out.");
  url.pathname = url.pathname.replace(WITHOUT_TIME, "$1/0");
  return ok({ kind: "url", place: url.href });
}
