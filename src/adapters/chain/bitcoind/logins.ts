import { readFile, stat } from "node:fs/promises";
import { UserError } from "../../../base/errors.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { quoted } from "../../../base/text.js";
import type { BitcoindSettings } from "../../../node/settings.js";

export type Login = BitcoindSettings["logins"][number];

const COOKIE_BYTES_MAX = 1_024;

async function readCookie(path: string): Promise<Result<Login>> {
  const notACookie = refuse("does not hold a cookie");
  try {
    const file = await stat(path);
    if (!file.isFile() || file.size > COOKIE_BYTES_MAX) return notACookie;
    const [, user, password] = /^([^:\n]+):(.+)$/.exec((await readFile(path, "utf8")).trim()) ?? [];
    return user && password ? ok({ user, password }) : notACookie;
  } catch (error) {
    return refuse(`cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
}

/** The logins to try, in order. The cookie is read each time: it changes when bitcoind restarts. */
export async function loginsToTry({ logins, cookieFile }: BitcoindSettings): Promise<Login[]> {
  const cookie = cookieFile === undefined ? undefined : await readCookie(cookieFile);
  return cookie?.ok ? [...logins, cookie.value] : [...logins];
}

/** Says why bitcoind answered 401. It shows no part of a login: a typing error can mix the two. */
export async function explainRefusedLogin(settings: BitcoindSettings): Promise<UserError> {
  const { url, logins, cookieFile } = settings;
  const sentences = [`bitcoind at ${url} refused the login (HTTP 401).`];
  if (logins.length > 0) {
    sentences.push(
      "The user and password in [bitcoind] RPCURL must match rpcuser and rpcpassword, " +
        "or rpcauth, in bitcoin.conf.",
    );
  }
  if (cookieFile !== undefined) {
    const cookie = await readCookie(cookieFile);
    sentences.push(
      `The cookie file ${quoted(cookieFile)} ${cookie.ok ? "is out of date" : cookie.error}.`,
      "Set [bitcoind] cookieFile to the .cookie in the data folder of that bitcoind and network.",
    );
  } else if (logins.length === 0) {
    sentences.push(
      "None is set: write [bitcoind] RPCURL as http://user:password@host:port, " +
        "or set [bitcoind] cookieFile.",
    );
  }
  return new UserError(sentences.join(" "));
}
