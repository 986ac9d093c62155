// Who gets in. The token is in the URL's fragment, which a browser sends to no server and puts in
// no Referer. The page reads it there, and shows it in a header that no other page may set.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isOwnHost } from "../../ui/http/browsers.js";
import { digestOf } from "../../ui/http/gate.js";
import { HttpError } from "../../ui/http/reply.js";

const TOKEN_BYTES = 16;

export const newToken = (): string => randomBytes(TOKEN_BYTES).toString("hex");

/** Against DNS rebinding. */
export function checkHost({ headers }: IncomingMessage): void {
  if (isOwnHost(headers.host ?? "", [])) return;
  throw new HttpError(403, "The view does not go by that name. Open it at 127.0.0.1.");
}

export function checkCaller({ headers }: IncomingMessage, token: string): void {
  const ownOrigin = `http://${headers.host}`;
  const { origin = ownOrigin, "sec-fetch-site": site = "same-origin", authorization } = headers;
  if (origin !== ownOrigin || site !== "same-origin") {
    throw new HttpError(403, "Only the view's own page may call it. Nothing was done.");
  }
  if (timingSafeEqual(digestOf(authorization ?? ""), digestOf(`Bearer ${token}`))) return;
  throw new HttpError(
    401,
    'The token is missing or wrong. Open the whole address that "status" prints in the lab.',
  );
}
