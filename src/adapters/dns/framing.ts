// DNS over TCP: each message follows its length (RFC 7766).
import type { Socket } from "node:net";

const LENGTH_BYTES = 2;

export async function* messagesFrom(socket: Socket): AsyncGenerator<Buffer, void> {
  let unread = Buffer.alloc(0);
  for await (const chunk of socket) {
    unread = Buffer.concat([unread, chunk as Buffer]);
    while (unread.length >= LENGTH_BYTES) {
      const end = LENGTH_BYTES + unread.readUInt16BE();
      if (unread.length < end) break;
      yield unread.subarray(LENGTH_BYTES, end);
      unread = unread.subarray(end);
    }
  }
}
