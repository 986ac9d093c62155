// These only read settings: nothing listens.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { isGuessable } from "../../../src/adapters/config/api-password.js";
import { loadSettings } from "../../../src/adapters/config/load-settings.js";
import { temporaryFolder } from "../../support/folders.js";
import { refusalOf, settingsOf } from "./load.js";

const api = (host, password) => `[api]\nport = 8080\npassword = ${password}\nhost = ${host}\n`;

test.each([
  "1",
  "k9#Lq2!vZx7@pWm",
  "aaaaaaaaaaaaaaaaaaaaaaaa",
  "12345678901234567890",
  "zyxwvutsrqponmlkjihg",
  "qwertyuiopasdfghjkl",
  "PasswordPassword1!",
  "hunter2hunter2hunter2",
  "bitcoin-lightning-2024",
  "correct horse battery staple",
  "choose-a-long-one",
  "a-long-random-password",
])("%j guards loopback, and no other address", (password) => {
  for (const host of ["127.0.0.1", "localhost", "::1"]) {
    expect(settingsOf(api(host, password)).api.password).toBe(password);
  }
  for (const host of ["*", "0.0.0.0", "::", "192.0.2.1", "node.example"]) {
    const refusal = refusalOf(api(host, password));
    expect(refusal).toMatch(/line 3: .*could be guessed.*openssl rand/);
    if (password.length > 2) expect(refusal).not.toContain(password);
  }
});

test("so it is for a variable, and for a program's settings", () => {
  expect(refusalOf(api("127.0.0.1", "1"), { AMIKOPAY_API_HOST: "*" })).toContain("guessed");
  const inCode = { api: { port: 0, host: "*", password: "secret" } };
  expect(() => loadSettings({ folder: temporaryFolder(), env: {}, inCode })).toThrow("guessed");
});

test("a random password guards any address, even 16 hexadecimal digits", () => {
  expect(settingsOf(api("*", "marmot-velvet-orbit-quince")).api.host).toBe("");
  const digests = Array.from({ length: 5_000 }, (_, seed) =>
    createHash("sha256").update(`${seed}`).digest("hex"),
  );
  expect(digests.map((hex) => hex.slice(0, 16)).filter(isGuessable)).toEqual([]);
});
