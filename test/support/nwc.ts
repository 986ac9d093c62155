// An app that writes its Nostr Wallet Connect events by hand, with nostr-tools' own signatures.
import { once } from "node:events";
import * as nip04 from "nostr-tools/nip04";
import * as nip44 from "nostr-tools/nip44";
import { finalizeEvent, getPublicKey } from "nostr-tools/pure";
import { expect, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { eventually } from "./nodes.js";

export const nowSeconds = () => Math.floor(Date.now() / 1_000);

/** It ends with the running test. */
export async function relayCaller(url: string) {
  const socket = new WebSocket(url).setMaxListeners(0);
  onTestFinished(() => socket.terminate());
  const heard = [];
  socket.on("message", (data) => heard.push(JSON.parse(String(data))));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  await once(socket, "open");
  const send = (...parts) => socket.send(JSON.stringify(parts));

  /** The first such message from now on. */
  const next = (isWanted: (parts) => boolean) =>
    new Promise<typeof heard>((resolve) => {
      const check = () =>
        isWanted(heard.at(-1)) && (socket.off("message", check), resolve(heard.at(-1)));
      socket.on("message", check);
    });
  const ask = (id: string, ...parts) => (
    send(...parts),
    next(([type, about]) => type !== "EVENT" && about === id)
  );
  return {
    ...{ socket, heard, closed, send, next },
    publish: (event) => ask(event.id, "EVENT", event),
    subscribe: (id: string, ...filters) => ask(id, "REQ", id, ...filters),
  };
}

export function appKeys(uri: string, secretHex?: string) {
  const { host: walletKey, searchParams } = new URL(uri);
  const secret = Buffer.from(secretHex ?? searchParams.get("secret")!, "hex");
  const key = nip44.getConversationKey(secret, walletKey);
  const read = ({ content }) =>
    JSON.parse(
      content.includes("?iv=")
        ? nip04.decrypt(secret, walletKey, content)
        : nip44.decrypt(content, key),
    );

  function request(
    method,
    params = {},
    { encryption = "nip44_v2", tags = [], created_at = nowSeconds() } = {},
  ) {
    const text = JSON.stringify({ method, params });
    const isOld = encryption === "nip04";
    const content = isOld ? nip04.encrypt(secret, walletKey, text) : nip44.encrypt(text, key);
    const all = [["p", walletKey], ...(isOld ? [] : [["encryption", encryption]]), ...tags];
    return finalizeEvent({ kind: 23194, created_at, tags: all, content }, secret);
  }
  return {
    walletKey,
    appKey: getPublicKey(secret),
    relay: searchParams.get("relay")!,
    read,
    request,
  };
}

export async function nwcApp(uri: string, secretHex?: string) {
  const { appKey, relay, read, request } = appKeys(uri, secretHex);
  const caller = await relayCaller(relay);
  await caller.subscribe("all", { "#p": [appKey] });
  const events = () =>
    caller.heard.filter(([type]) => type === "EVENT").map(([, , event]) => event);
  const answers = (to) => (event) =>
    event?.tags?.some(([name, id]) => name === "e" && id === to.id);

  async function send(event) {
    caller.send("EVENT", event);
    return read((await caller.next(([, , each]) => answers(event)(each)))[2]);
  }
  const call = (...given: Parameters<typeof request>) => send(request(...given));
  return {
    ...{ request, send, call, publish: caller.publish },
    answersTo: (event) => events().filter(answers(event)).map(read),
    async result(...given: Parameters<typeof request>) {
      const { error, result } = await call(...given);
      expect(error).toBeNull();
      return result;
    },
    notifications: (kind: number, count: number) =>
      eventually(() => {
        const found = events().filter((event) => event.kind === kind);
        expect(found).toHaveLength(count);
        return found.map(read);
      }),
  };
}
