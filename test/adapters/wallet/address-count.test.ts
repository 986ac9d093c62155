import { lstatSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { AddressCount } from "../../../src/adapters/wallet/address-count.js";
import { temporaryFolder } from "../../support/folders.js";

const ACCOUNT = { fingerprint: "00000000", network: "regtest" };
const newPath = () => join(temporaryFolder(), "amikopay.key.addresses");

test.each(["bcrt1q… is the shop's\n", '{"counts":{"apples":3}}', '{"version":7}'])(
  "a user's file that reads %j is left alone, also if it comes while the node runs",
  async (text) => {
    const path = newPath();
    const running = new AddressCount(path);
    await running.set(ACCOUNT, "receive", 1);
    writeFileSync(path, text);
    for (const count of [running, new AddressCount(path)]) {
      await expect(count.set(ACCOUNT, "receive", 2)).rejects.toThrow("Move it elsewhere");
    }
    expect(readFileSync(path, "utf8")).toBe(text);
  },
);

test("a link in its place, and a user's .new beside it, stay", async () => {
  const [path, target] = [newPath(), newPath()];
  symlinkSync(target, path);
  writeFileSync(`${path}.new`, "mine");
  await new AddressCount(path).set(ACCOUNT, "receive", 5);
  expect(new AddressCount(target).get(ACCOUNT, "receive")).toBe(5);
  expect(lstatSync(path).isSymbolicLink()).toBe(true);
  expect(readFileSync(`${path}.new`, "utf8")).toBe("mine");
});
