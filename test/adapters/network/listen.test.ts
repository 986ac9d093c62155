import { Server } from "node:net";
import { afterEach, expect, test, vi } from "vitest";
import { UserError } from "../../../src/base/errors.js";
import { freePort, LOOPBACK, openNode, plainServer } from "./helpers.js";

const takenPort = async () => (await plainServer()).port;
const portFor = async (options) => (await openNode({ listenPort: undefined, ...options })).port;

afterEach(() => {
  vi.restoreAllMocks();
});

test("a set port beats the kept one, and the kept one beats the default", async () => {
  const [listenPort, keptPort, defaultPort] = [
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  expect(await portFor({ listenPort, keptPort, defaultPort })).toBe(listenPort);
  expect(await portFor({ keptPort, defaultPort })).toBe(keptPort);
  expect(await portFor({ keptPort, defaultPort })).toBe(defaultPort);
});

test("with the kept and the default port taken, any free one is used", async () => {
  const [keptPort, defaultPort] = [await takenPort(), await takenPort()];
  expect([0, keptPort, defaultPort]).not.toContain(await portFor({ keptPort, defaultPort }));
});

test("port 0 keeps the port of the last run, and never asks for the default", async () => {
  const [keptPort, defaultPort] = [await freePort(), await freePort()];
  const listen = vi.spyOn(Server.prototype, "listen");
  expect(await portFor({ listenPort: 0, keptPort, defaultPort })).toBe(keptPort);
  await portFor({ listenPort: 0, keptPort, defaultPort });
  expect(listen.mock.calls.map(([{ port }]) => port)).toEqual([keptPort, keptPort, 0]);
});

test("a set port that is taken is refused, not replaced", async () => {
  const listenPort = await takenPort();
  const error = await portFor({ listenPort, keptPort: await freePort() }).catch((each) => each);
  expect(error).toBeInstanceOf(UserError);
  expect(error.message).toMatch(new RegExp(`Port ${listenPort} is taken.*listenPort`));
});

test.each([
  ["EACCES", 80, /no permission to listen on port 80.*listenPort/],
  ["EADDRNOTAVAIL", 80, /"A.example" is not an address of this machine.*listenHost/],
  ["ENOTFOUND", undefined, /"A.example" is not an address of this machine.*advertizedHost/],
  ["EMFILE", 0, /Cannot listen for peers: EMFILE/],
])("%s is explained", async (code, listenPort, explanation) => {
  vi.spyOn(Server.prototype, "listen").mockImplementation(function () {
    process.nextTick(() => this.emit("error", Object.assign(new Error(code), { code })));
    return this;
  });
  const options = { listenHost: "A.example", listenPort, defaultPort: 81 };
  const error = await portFor(options).catch((each) => each);
  expect(error).toBeInstanceOf(UserError);
  expect(error.message).toMatch(explanation);
});

test("an empty host asks for all interfaces", async () => {
  const realListen = Server.prototype.listen;
  const listen = vi.spyOn(Server.prototype, "listen").mockImplementation(function (options) {
    return realListen.call(this, { ...options, host: LOOPBACK });
  });
  await openNode({ listenHost: "" });
  expect(listen.mock.calls.map(([{ host }]) => host)).toEqual([undefined]);
});
