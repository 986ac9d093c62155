import { join } from "node:path";
import { expect, test } from "vitest";
import { httpGreeting } from "../../../src/ui/http/greeting.js";
import { startHttp } from "../../../src/ui/http/server.js";
import { temporaryFolder } from "../../support/folders.js";
import { filesIn, writeSettings } from "../../support/nodes.js";
import { amikopay, startDaemon } from "../../support/shell-command.js";
import { basic, holdCommands, loneNode, serve } from "./served.js";

function nodeFolder(port) {
  const root = temporaryFolder();
  const more = `[api]\nport = ${port}\npassword = sesame-17\n[general]\nname = Alice\n`;
  writeSettings(join(root, "alice"), { dummyChain: join(root, "dummy.chain") }, more);
  return join(root, "alice");
}

test("a daemon serves the port that it names, keeps the password to itself, and stops", async () => {
  const folder = nodeFolder(0);
  const daemon = await startDaemon(folder);
  const [, url] = /The HTTP API is at (\S+)/.exec(daemon.seen.out);
  const call = (password) =>
    fetch(`${url}/getinfo`, { method: "POST", headers: { authorization: basic(password) } });

  expect(await (await call("sesame-17")).json()).toMatchObject({
    alias: "Alice",
    version: expect.stringMatching(/^\d+\.\d+\.\d+-amikopay$/),
  });
  const refusals = await Promise.all(Array.from({ length: 12 }, () => call("sesame-18")));
  expect(refusals.map(({ status }) => status)).toEqual(Array(12).fill(401));

  const { status, out, err } = await daemon.signal("SIGTERM");
  expect(status).toBe(0);
  const log = filesIn(folder)["debug.log"].toString();
  expect(log).toContain("many wrong passwords");
  expect(out + err + log + (await refusals[0].text())).not.toMatch(/sesame|OnNlc2FtZS|Warning/);
});

test("a taken port refuses the start", async () => {
  const { port } = await serve(await loneNode());
  const { status, err } = await amikopay(nodeFolder(port), ["daemon"]);
  expect(status).toBe(1);
  expect(err).toContain(`Port ${port} is taken`);
  expect(err).toContain("[api] port");
});

test("an empty password refuses the start", async () => {
  const settings = { host: "127.0.0.1", port: 0, password: "" };
  await expect(startHttp(await loneNode(), settings, () => {})).rejects.toThrow("a password");
});

test("a host beyond loopback is warned of", () => {
  const greeting = (host) => httpGreeting({ host }, 8080).join("\n");
  expect(greeting("::1")).toBe("The HTTP API is at http://[::1]:8080");
  for (const host of ["", "0.0.0.0"]) expect(greeting(host)).toMatch(/no TLS/);
});

test("a command that the node's stop cuts short is not answered as a refusal", async () => {
  const node = await loneNode();
  const http = await serve(node);
  await http.json("makelink", { name: "bob" });
  const depositing = http.json("deposit", { link: "bob", amount: 1_000 });
  await node.until((state) => state.channels.size > 0 || undefined);
  await node.stop();
  expect(await depositing).toMatchObject({
    status: 503,
    body: { error: expect.stringContaining("may have taken effect") },
  });
});

test("closing waits for no command, listener or silent caller", async () => {
  const { held, untilAsked } = holdCommands(await loneNode());
  const http = await serve(held, { headersMs: 200_000, requestMs: 200_000 });
  const [silent, listener, deaf] = await Promise.all([http.dial(), http.listen(), http.listen()]);
  deaf.socket.pause();
  const waiting = http.json("list");
  await untilAsked();

  await http.close();

  expect(await waiting).toMatchObject({
    status: 503,
    body: { error: expect.stringContaining("may have taken effect") },
  });
  expect(await listener.closed).toBe(1001);
  await silent.closed;
  await expect(http.json("list")).rejects.toThrow();
});
