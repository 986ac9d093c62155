import { concatBytes } from "../../../base/bytes.js";
import type { BoxName, TowerShelf } from "../../../node/ports/tower-shelf.js";
import { SLIP_BYTES } from "../../../wire/messages/tower-messages.js";

const keyOf = ({ client, box }: BoxName): string => `${client} ${box}`;

/** What a simulated watchtower has synced. */
export class VirtualShelf {
  readonly boxes = new Map<string, BoxName & { readonly bytes: Uint8Array }>();
  log?: Uint8Array;

  wipe(): void {
    this.boxes.clear();
    this.log = undefined;
  }

  /** `synced` makes a write and answers it, each in virtual time, unless the node crashes first. */
  port(synced: (write: () => void) => Promise<void>): TowerShelf {
    const { boxes } = this;
    const slice = (name: BoxName, start: number, end: number): Uint8Array =>
      boxes.get(keyOf(name))?.bytes.subarray(start * SLIP_BYTES, end * SLIP_BYTES) ??
      new Uint8Array();
    return {
      open: () =>
        Promise.resolve(
          [...boxes.values()].map(({ bytes, ...name }) => ({
            ...name,
            slips: bytes.length / SLIP_BYTES,
          })),
        ),
      read: (name, position, slips) => Promise.resolve(slice(name, position, position + slips)),
      append: (name, position, slips) =>
        synced(() =>
          boxes.set(keyOf(name), { ...name, bytes: concatBytes(slice(name, 0, position), slips) }),
        ),
      remove: (name) => synced(() => boxes.delete(keyOf(name))),
      readLog: () => Promise.resolve(this.log),
      writeLog: (bytes) => synced(() => (this.log = bytes)),
    };
  }
}
