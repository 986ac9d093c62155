import { createHmac } from "node:crypto";
import { request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import type { NodeEvent } from "../../commands/views/events.js";
import type { Webhook } from "../../core/api/types.js";

const ANSWER_WAIT_MS = 10_000;

/** Resolves with what went wrong, if anything did. A redirect is not followed. */
export function postEvent(
  { url, secret }: Webhook,
  event: NodeEvent,
  signal: AbortSignal,
): Promise<string | undefined> {
  const body = Buffer.from(JSON.stringify(event));
  const headers = {
    "content-type": "application/json",
    "content-length": body.length,
    "x-eclair-hmac": createHmac("sha256", secret).update(body).digest("hex"),
  };
  const request = url.startsWith("https:") ? requestHttps : requestHttp;
  return new Promise((resolve) => {
    const call = request(url, { method: "POST", headers, signal, agent: false });
    const finish = (problem?: string): void => {
      clearTimeout(timer);
      resolve(problem);
      // Only the status matters. Hanging up here means that an endless body costs nothing.
      call.destroy();
    };
    const timer = setTimeout(
      () => finish(`it did not answer within ${ANSWER_WAIT_MS / 1_000} s`),
      ANSWER_WAIT_MS,
    );
    call.on("response", ({ statusCode = 0 }) =>
      finish(
        statusCode >= 200 && statusCode < 300 ? undefined : `it answered with status ${statusCode}`,
      ),
    );
    call.on("error", (error: NodeJS.ErrnoException) =>
      finish(`it cannot be reached (${error.code ?? error.message})`),
    );
    call.end(body);
  });
}
