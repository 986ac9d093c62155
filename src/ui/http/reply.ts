import { STATUS_CODES, type ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { UserError } from "../../base/errors.js";

type Headers = Readonly<Record<string, string>>;

export interface Reply {
  readonly status: number;
  readonly body: string;
  readonly headers: Headers;
}

/** A refusal with a status of its own. Any other `UserError` is a 400. */
export class HttpError extends UserError {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Headers = {},
  ) {
    super(message);
  }
}

// Answers hold other people's text, which no browser may run, keep or hand to a page.
export const ALWAYS = {
  "cache-control": "no-store",
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export function jsonReply(value: unknown, status = 200, headers: Headers = {}): Reply {
  const body = `${JSON.stringify(value)}\n`;
  return { status, body, headers: { "content-type": "application/json", ...headers } };
}

export function refusalReply(error: UserError): Reply {
  const { status, headers } = error instanceof HttpError ? error : { status: 400, headers: {} };
  return jsonReply({ error: error.message, code: error.code }, status, headers);
}

const headersOf = ({ body, headers }: Reply): Headers => ({
  ...ALWAYS,
  ...headers,
  "content-length": `${Buffer.byteLength(body)}`,
});

/** Only the first reply to a request counts. */
export function send(response: ServerResponse, reply: Reply): void {
  if (!response.headersSent) response.writeHead(reply.status, headersOf(reply)).end(reply.body);
}

export function sendAndHangUp(response: ServerResponse, reply: Reply): void {
  send(response, { ...reply, headers: { ...reply.headers, connection: "close" } });
}

/** For a WebSocket's handshake, which has no `ServerResponse`. */
export function refuseUpgrade(socket: Duplex, reply: Reply): void {
  const head = [
    `HTTP/1.1 ${reply.status} ${STATUS_CODES[reply.status]}`,
    ...Object.entries(headersOf(reply)).map(([name, value]) => `${name}: ${value}`),
    "connection: close",
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${reply.body}`, () => socket.destroy());
}
