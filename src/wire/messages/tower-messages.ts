// Between a watchtower and a node that it guards. The client sends one request at a time.
import { bytes32, fixedBytes, flag, list, oneOf, record } from "../codec/fields.js";

/** Every slip has this size, whatever it holds. */
export const SLIP_BYTES = 512;
/** A slip begins with its hint, by which the tower finds it, and then its client's bookmark. */
export const HINT_BYTES = 16;
export const BOOKMARK_BYTES = 16;
export const SLIPS_PER_MESSAGE_MAX = 120;
export const BOXES_PER_CLIENT_MAX = 1_000;

export const towerMessages = {
  /** The client's name is a secret that only this tower gets, and has nothing of the node's key. */
  tower_hello: { type: 43_401, fields: record({ client: bytes32 }) },
  /** A box holds one channel's slips. Each comes with the bookmark of its last slip. */
  tower_welcome: {
    type: 43_403,
    fields: record({
      isWatching: flag,
      boxes: list(
        record({ box: bytes32, bookmark: fixedBytes(BOOKMARK_BYTES) }),
        BOXES_PER_CLIENT_MAX,
      ),
    }),
  },
  tower_store: {
    type: 43_405,
    fields: record({ box: bytes32, slips: list(fixedBytes(SLIP_BYTES), SLIPS_PER_MESSAGE_MAX) }),
  },
  tower_free: { type: 43_407, fields: record({ box: bytes32 }) },
  /** What was stored has been synced. */
  tower_done: { type: 43_409, fields: record({}) },
  tower_refuse: {
    type: 43_411,
    fields: record({ reason: oneOf(["not-serving", "client-full", "tower-full", "disk-failed"]) }),
  },
  /** Frees all of the client's boxes. It may come at any time, and has no answer. */
  tower_leave: { type: 43_415, fields: record({}) },
  /** Unasked, when the tower loses sight of the chain or regains it. */
  tower_sight: { type: 43_413, fields: record({ isWatching: flag }) },
} as const;
