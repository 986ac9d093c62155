import { expect, test } from "vitest";
import { dustLimitSat } from "../../src/bitcoin/dust.js";

const P2WPKH = `0014${"ab".repeat(20)}`;
const P2WSH = `0020${"ab".repeat(32)}`;
const P2TR = `5120${"ab".repeat(32)}`;

test("the dust limits are those of Bitcoin Core", () => {
  const p2pkh = `76a914${"ab".repeat(20)}88ac`;
  const limits = [P2WPKH, P2WSH, P2TR, p2pkh, "6a01ff"].map(dustLimitSat);
  expect(limits).toEqual([294n, 330n, 330n, 546n, 0n]);
});
