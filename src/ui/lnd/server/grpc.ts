import type { Socket } from "node:net";
import type * as Grpc from "@grpc/grpc-js";
import type { Message, Type } from "protobufjs";
import { lazyPackage } from "../../../base/lazy.js";
import { fieldError, LndError, STATUSES } from "../lnd-error.js";
import type { Credentials } from "../credentials.js";
import type { Port } from "../port.js";
import type { Dispatcher } from "./dispatcher.js";
import { methods, protobuf, type Method } from "./protos.js";

const grpc = lazyPackage<typeof Grpc>("#vendor/grpc-js");

type RawCall = Grpc.ServerDuplexStream<Buffer, Buffer>;
const asItIs = (bytes: Buffer): Buffer => bytes;

/** A later lnd may have a field that limits what is paid, and decoding would drop it unseen. */
function refuseUnknownFields(type: Type, bytes: Buffer): void {
  const reader = protobuf().Reader.create(bytes);
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (!type.fieldsById[tag >>> 3]) throw fieldError(`number ${tag >>> 3}`, "is unknown here");
    reader.skipType(tag & 7);
  }
}

/** The library keys a map of 64-bit numbers by their eight bytes, where JSON has digits. */
function withDecimalKeys(type: Type, message: Message): Message {
  const maps = message as unknown as Record<string, object>;
  for (const field of type.fieldsArray) {
    if (!(field instanceof protobuf().MapField) || field.keyType !== "uint64") continue;
    const entries = Object.entries(maps[field.name]!).map(([key, value]: [string, unknown]) => [
      key.length === 8 ? Buffer.from(key, "latin1").readBigUInt64LE() : key,
      value,
    ]);
    maps[field.name] = Object.fromEntries(entries) as object;
  }
  return message;
}

function decode(type: Type, bytes: Buffer, isWriting: boolean): Message {
  try {
    if (isWriting) refuseUnknownFields(type, bytes);
    return withDecimalKeys(type, type.decode(bytes));
  } catch (error) {
    if (error instanceof LndError) throw error;
    throw new LndError("INVALID_ARGUMENT", `That is not a ${type.name}. Nothing was done.`);
  }
}

function firstMessage(call: RawCall): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    call.once("data", resolve);
    call.once("end", () => reject(new LndError("INVALID_ARGUMENT", "The call has no request.")));
  });
}

/** Returns what takes each new connection. */
export function serveGrpc(
  dispatcher: Dispatcher,
  port: Port,
  tls: Credentials["tls"],
): (socket: Socket) => void {
  const { limits, stopping } = dispatcher;
  const server = new (grpc().Server)({
    "grpc.enable_channelz": 0,
    "grpc.max_receive_message_length": limits.bodyBytesMax,
    "grpc.max_concurrent_streams": limits.underWayMax + 1,
  });

  async function onCall(method: Method, call: RawCall): Promise<void> {
    const hungUp = new AbortController();
    call.once("cancelled", () => hungUp.abort());
    try {
      const access = dispatcher.authenticate(call.metadata.get("macaroon").map(String));
      port.recognise(call.getPeer());
      await dispatcher.run({
        method,
        access,
        hungUp: hungUp.signal,
        readRequest: async (isWriting) =>
          decode(method.request, await firstMessage(call), isWriting),
        confirmOpen: () => call.sendMetadata(new (grpc().Metadata)()),
        send: (message) =>
          new Promise((resolve) =>
            call.write(Buffer.from(method.response.encode(message).finish()), () => resolve()),
          ),
      });
      call.end();
    } catch (error) {
      const { status, message } = dispatcher.explain(error);
      call.emit("error", { code: STATUSES[status].grpc, details: message });
    }
  }

  for (const method of methods().values()) {
    const path = `/${method.name.replace(/\.(?=\w+$)/, "/")}`;
    // On the wire every kind of call is alike. As this kind, its macaroon is checked before its
    // request is read.
    server.register(path, (call: RawCall) => void onCall(method, call), asItIs, asItIs, "bidi");
  }
  const injector = server.createConnectionInjector(
    grpc().ServerCredentials.createSsl(null, [{ cert_chain: tls.cert, private_key: tls.key }]),
  );
  stopping.addEventListener("abort", () => injector.destroy());
  return (socket) => {
    if (stopping.aborted || socket.destroyed) socket.destroy();
    else injector.injectConnection(socket);
  };
}
