import type { IncomingMessage, ServerResponse } from "node:http";
import { readBody } from "../../http/bodies.js";
import { ALWAYS, HttpError, jsonReply, send } from "../../http/reply.js";
import { LndError, STATUSES } from "../lnd-error.js";
import { addressOf, type Port } from "../port.js";
import type { Dispatcher } from "./dispatcher.js";
import { toJson } from "./json.js";
import { requestOf, targetOf } from "./rest-request.js";

export const macaroonsOf = ({ headersDistinct }: IncomingMessage): string[] =>
  headersDistinct["grpc-metadata-macaroon"] ?? [];

export const statusJson = ({ status, message }: LndError): object => ({
  code: STATUSES[status].grpc,
  message,
  details: [],
});

export class RestServer {
  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly port: Port,
  ) {}

  /** A stream is one line of JSON for each message. Its status waits for the first. */
  async onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { dispatcher } = this;
    const hungUp = new AbortController();
    response.once("close", () => hungUp.abort());
    const begin = (): void => {
      if (response.headersSent) return;
      response.writeHead(200, { ...ALWAYS, "content-type": "application/json" }).flushHeaders();
    };
    let isStream = false;
    try {
      const access = dispatcher.authenticate(macaroonsOf(request));
      this.port.recognise(addressOf(request.socket));
      const target = targetOf(request.method!, request.url!);
      const { method } = target;
      isStream = method.isStream;
      // A subscription may be silent for days.
      if (isStream) response.setTimeout(0);
      await dispatcher.run({
        method,
        access,
        hungUp: hungUp.signal,
        readRequest: async (isWriting) => requestOf(target, await this.bodyOf(request), isWriting),
        confirmOpen: begin,
        send(message) {
          const json = toJson(method.response, message);
          if (!isStream) return Promise.resolve(send(response, jsonReply(json)));
          begin();
          const line = `${JSON.stringify({ result: json })}\n`;
          return new Promise((resolve) => response.write(line, () => resolve()));
        },
      });
      if (isStream) response.end();
    } catch (thrown) {
      const error = dispatcher.explain(thrown);
      const json = isStream ? { error: statusJson(error) } : statusJson(error);
      if (response.writableLength > 0) response.destroy();
      else if (response.headersSent) response.end(`${JSON.stringify(json)}\n`);
      else send(response, jsonReply(json, STATUSES[error.status].http));
    }
  }

  private bodyOf(request: IncomingMessage): Promise<Buffer> {
    return readBody(request, this.dispatcher.limits.bodyBytesMax).catch((error: unknown) => {
      throw error instanceof HttpError ? new LndError("RESOURCE_EXHAUSTED", error.message) : error;
    });
  }
}
