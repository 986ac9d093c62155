import { ok, refuse, type Result } from "../../base/result.js";

const URL_CHARACTERS_MAX = 200;

export function parseNostrRelay(text: string): Result<string> {
  const isOne = text.length <= URL_CHARACTERS_MAX && !/[\s,#]/.test(text) && URL.canParse(text);
  const url = isOne ? new URL(text) : undefined;
  if (url?.protocol !== "wss:" && url?.protocol !== "ws:") {
    return refuse(
      `it takes one wss:// or ws:// URL of at most ${URL_CHARACTERS_MAX} characters, such as wss://relay.example.com.`,
    );
  }
  if (url.username || url.password)
    return refuse("leave the login out of the URL, since every app is given it.");
  return ok(url.href);
}
