import { expect, test } from "vitest";
import { finishedStatus } from "../../../../src/commands/views/payment-status.js";
import { readRow, recordToJson } from "../../../../src/core/records/read.js";

function readCancelled(reason: unknown, version = 2) {
  const terms = { id: "ab".repeat(16), requestId: "cd", method: "request", receipt: "" };
  const ending = { startedAtMs: 1, timeMs: 2, direction: "sent", status: "cancelled" };
  const data = { ...terms, ...ending, amountMsat: 5_000n, feeMsat: 0n, reason };
  const row = readRow(
    JSON.parse(recordToJson({ key: "payment:ab", kind: "payment", data })),
    version,
  );
  if (!row.ok || row.value.kind !== "payment") throw new Error("The row was refused.");
  return row.value.data;
}

test("a failure comes back with its facts", () => {
  const failure = { code: "link-down", amountMsat: 5_000n, link: "bob", gaveUp: "routes" };
  expect(readCancelled(failure).reason).toEqual(failure);
});

test("a sentence of format version 1 is shown as it was", () => {
  const reason = "Whatever that release said.";
  expect(finishedStatus(readCancelled(reason, 1))).toMatchObject({
    reason,
    code: "stored-as-text",
  });
});

test("a fact that a later release adds is left out", () => {
  expect(readCancelled({ code: "declined", by: "rule" }).reason).toEqual({ code: "declined" });
});

test.each(["from-the-future", "constructor", "link-down"])(
  "the code %s, unknown or without its facts, leaves the row readable",
  (code) => {
    const payment = readCancelled({ code });
    expect(finishedStatus(payment)).toMatchObject({
      status: "cancelled",
      code: "unrecognized",
      reason: expect.stringContaining(code),
    });
    expect(readCancelled(payment.reason).reason).toEqual(payment.reason);
  },
);
