// A PostgreSQL server of the tests' own, in a scratch folder and on a free loopback port.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { postgresPrograms } from "./outside.js";

const START_PATIENCE_MS = 30_000;

/** The server does not run as root. */
function serverUser() {
  if (process.getuid?.() !== 0) return {};
  const idOf = (flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: idOf("-u"), gid: idOf("-g") };
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** For the running suite. */
export function usePostgres() {
  const postgres = postgresServer();
  beforeAll(postgres.create);
  afterAll(postgres.remove);
  return postgres;
}

/** Call `create()` first, and `remove()` when done. */
export function postgresServer() {
  let folder, port, user, server, exited;
  let databases = 0;
  const program = (name) => join(postgresPrograms()!, name);
  const urlOf = (name, at = port) => `postgres://amiko:hush-hush@127.0.0.1:${at}/${name}`;

  async function query(name, text) {
    const client = new pg.Client({ connectionString: urlOf(name) });
    client.on("error", () => undefined);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  async function start() {
    const settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", `port=${port}`];
    const args = ["-D", folder, ...settings.flatMap((each) => ["-c", each])];
    server = spawn(program("postgres"), args, { ...user, cwd: folder, stdio: "ignore" });
    exited = once(server, "exit");
    const quit = () => server.kill("SIGQUIT");
    process.once("exit", quit);
    server.once("exit", () => process.off("exit", quit));
    await takesQueries(Date.now() + START_PATIENCE_MS);
  }

  /** Not by `eventually`, which works only under vitest: the benchmarks use this server too. */
  async function takesQueries(deadlineMs) {
    try {
      await query("postgres", "SELECT 1");
    } catch (error) {
      if (Date.now() > deadlineMs) throw error;
      await sleep(20);
      await takesQueries(deadlineMs);
    }
  }

  /** Without a checkpoint, as in a crash. */
  async function crash() {
    server?.kill("SIGQUIT");
    await exited;
  }

  async function create() {
    folder = mkdtempSync(join(tmpdir(), "amikopay-postgres-"));
    user = serverUser();
    if (user.uid) chownSync(folder, user.uid, user.gid);
    const args = ["-D", folder, "-U", "amiko", "-A", "trust", "--no-sync", "--no-locale"];
    await promisify(execFile)(program("initdb"), args, { ...user, cwd: folder });
    const probe = createServer();
    port = await listening(probe);
    await once(probe.close(), "close");
    await start();
  }

  async function remove() {
    await crash();
    rmSync(folder, { recursive: true, force: true });
  }

  async function createDatabase(options = "") {
    const name = `node${++databases}`;
    await query("postgres", `CREATE DATABASE ${name} ${options}`);
    return { name, url: urlOf(name), query: (text) => query(name, text) };
  }

  /** Passes bytes on, until `cut` names the next statement whose request or answer is lost. */
  async function proxyTo({ name }) {
    let trap;
    const sockets = new Set<Socket>();
    const proxy = createServer((near) => {
      const far = connect(port, "127.0.0.1");
      let losesAnswer = false;
      const end = () => [near, far].forEach((socket) => socket.destroy());
      for (const socket of [near, far]) sockets.add(socket.on("error", end).on("close", end));
      near.on("data", (bytes) => {
        const lost = trap && bytes.includes(trap.text) ? trap.lost : undefined;
        if (lost) trap = undefined;
        if (lost === "request") return end();
        losesAnswer ||= lost === "answer";
        far.write(bytes);
      });
      far.on("data", (bytes) => (losesAnswer ? end() : near.write(bytes)));
    });
    const url = urlOf(name, await listening(proxy));
    onTestFinished(() => {
      proxy.close();
      for (const socket of sockets) socket.destroy();
    });
    return { url, cut: (lost, text) => (trap = { lost, text }), hasCut: () => !trap };
  }

  return {
    create,
    remove,
    start,
    crash,
    createDatabase,
    proxyTo,
    query: (text) => query("postgres", text),
  };
}
