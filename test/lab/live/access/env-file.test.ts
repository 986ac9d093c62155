import { execFileSync } from "node:child_process";
import { parseEnv } from "node:util";
import { expect, test } from "vitest";
import { envFileLines } from "../../../../src/lab/live/access/env-file.js";

test.each([
  "127.0.0.1:10009",
  "nostr+walletconnect://ab?relay=ws%3A%2F%2F127.0.0.1%3A1&secret=cd",
  "/home/Zoë Ng/lab #2/tls.cert",
  "/home/o'neill/lab; echo no/tls.cert",
  '/tmp/$(echo no)/`echo no`/"$HOME"/~/*',
  "C:\\Users\\me\\new\\tls.cert",
])("a shell's child and a .env reader both get %s", (value) => {
  const text = envFileLines({ VALUE: value, NEXT: "1" }).value.join("\n");
  const script = 'eval "$1"; printenv VALUE';
  expect(execFileSync("sh", ["-c", script, "sh", text], { encoding: "utf8" })).toBe(`${value}\n`);
  expect(parseEnv(text)).toEqual({ VALUE: value, NEXT: "1" });
});

test.each(["/o'neill/$HOME", "/two\nlines"])("%j has no such form, and is refused", (value) => {
  expect(envFileLines({ VALUE: value })).toMatchObject({
    ok: false,
    error: expect.stringContaining("--json"),
  });
});
