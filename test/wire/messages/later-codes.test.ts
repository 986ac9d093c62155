// A released node hangs up on a code that it does not know, and ignores bytes after a message's fields.
import { expect, test } from "vitest";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";

const channelId = "11".repeat(32);

test.each([
  [{ kind: "iou_refuse", channelId, reason: "declined" }, 35, "too-fast"],
  [{ kind: "pay_abort", reason: "refused" }, 3, "declined"],
  [{ kind: "pay_abort", reason: "unsure" }, 3, "busy"],
] as const)("%o reaches a released node as a code that it knows", (message, length, reason) => {
  const bytes = encodeMessage(message);
  const read = bytes.subarray(0, length);
  expect(decodeMessage(bytes)).toEqual({ ok: true, value: message });
  expect(decodeMessage(read)).toEqual({ ok: true, value: { ...message, reason } });
  // So does a code of a later version reach this one.
  expect(decodeMessage(Uint8Array.of(...read, 200))).toEqual(decodeMessage(read));
});
