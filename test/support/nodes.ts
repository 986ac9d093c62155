// Nodes as their users meet them: a folder, a prompt and some files.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, vi } from "vitest";
import { temporaryFolder } from "./folders.js";
import type { asProcess, inThisProcess } from "./launch.js";
import { patience } from "./patience.js";

type Launched = Awaited<ReturnType<typeof inThisProcess>> & Awaited<ReturnType<typeof asProcess>>;

export const eventually = (check) => vi.waitFor(check, { timeout: patience.waitMs, interval: 40 });

/** `chain` has the keys of `[bitcoind]`. */
export function writeSettings(folder, chain, more = "") {
  const keys = Object.entries(chain).map(([key, value]) => `${key} = ${value}\n`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    join(folder, "amikopay.conf"),
    `[network]\nlistenHost = 127.0.0.1\nlistenPort = 0\n[bitcoind]\n${keys.join("")}${more}`,
  );
}

export const onRegtest = (bitcoind, wallet) => ({ RPCURL: bitcoind.rpcUrl, wallet });

export function readPayments(folder) {
  const file = join(folder, "payments.log");
  return existsSync(file)
    ? parse<Record<string, string>>(readFileSync(file), { columns: true })
    : [];
}

/** The contents of a folder's files, by name. */
export const filesIn = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));

export function nodeIn(folder, launch, name = basename(folder)) {
  const node = {
    // Only the types: `launch` adds these.
    ...({} as Launched),
    name,
    folder,
    file: (name) => join(folder, name),
    read: (name) => readFileSync(node.file(name), "utf8"),
    payments: () => readPayments(folder),

    /** From here on the node has the methods of what `launch` returns, such as `run`. */
    async launch(options?) {
      return Object.assign(node, await launch(folder, options));
    },
    async start(options?) {
      await node.launch(options);
      await node.ready();
      return node;
    },
    exit: () => node.endInput("exit"),
    async restart() {
      await node.exit();
      await node.start();
    },

    /** The result, whether or not the command also failed. */
    async json(line) {
      const { out, err } = await node.run(line.replace(/^\S+/, "$& --json"));
      if (out === "") throw new Error(`"${line}" has no result: ${err}`);
      return JSON.parse(out);
    },
    /** The error of a command that must fail. */
    async refusal(...lines) {
      const { err } = await node.run(...lines);
      expect(err).toMatch(/^Error: /m);
      return /^Error: (.*)/m.exec(err)[1];
    },
    link: async (name) => (await node.json("list")).links[name],
    channel: async (link, index = 0) => (await node.link(link)).channels[index],
    walletSat: async () => (await node.json("getbalance")).wallet,
    request: async (words) => (await node.json(`request ${words}`)).url,
    pay: (url, options = "") => node.json(`pay ${url} --yes ${options}`),
  };
  return node;
}

/** Makes nodes that share a private dummy chain, and that end with the running test. */
export function testNetwork(launch) {
  const root = temporaryFolder();
  const dummyChain = join(root, "dummy.chain");
  const nodes = [];
  onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.kill?.()))));

  function add(name, { chain = { dummyChain }, more = "" } = {}) {
    writeSettings(join(root, name), chain, more);
    const node = nodeIn(join(root, name), launch, name);
    nodes.push(node);
    return node;
  }
  const start = (...names) => Promise.all(names.map((name) => add(name).start()));
  return { root, dummyChain, add, start };
}

/** Each end names the link after the other. The first node deposits, if there is an amount. */
export async function link(from, to, depositSat?) {
  const { url } = await from.json(`makelink ${to.name}`);
  expect(await to.json(`makelink ${from.name} ${url}`)).toMatchObject({ connected: true });
  if (depositSat) await deposit(from, to, depositSat);
}

export async function deposit(from, to, amountSat) {
  const made = await from.json(`deposit ${to.name} ${amountSat} --yes`);
  expect(made).toMatchObject({ state: "open" });
  await eventually(async () =>
    expect((await to.channel(from.name, made.channel)).state).toBe("open"),
  );
}

/** Alice has deposited 100,000 satoshi toward Bob, who hosts a meeting point. */
export async function aliceAndBob(launch, options = {}) {
  const network = testNetwork(launch);
  const [alice, bob] = await Promise.all(
    ["alice", "bob"].map((name) => network.add(name, options[name]).start()),
  );
  await link(alice, bob, 100_000);
  await bob.run("makemeetingpoint shop");
  return { network, alice, bob };
}

export async function pay(payer, payee, amountSat) {
  const paid = await payer.pay(await payee.request(amountSat));
  expect(paid, paid.reason).toMatchObject({ status: "committed" });
  return paid;
}

export async function untilConnected(node, peer, connected = true) {
  await eventually(async () => expect(await node.link(peer.name)).toMatchObject({ connected }));
}

/** Waits until both ends show these balances, which leaves no room for a lock. */
export async function expectBalances([one, oneSat], [other, otherSat], index = 0) {
  await eventually(async () => {
    const ends = [await one.channel(other.name, index), await other.channel(one.name, index)];
    expect(ends).toMatchObject([
      { state: "open", amountLocal: oneSat, amountRemote: otherSat },
      { state: "open", amountLocal: otherSat, amountRemote: oneSat },
    ]);
  });
}

export async function untilClosed(one, other, index = 0) {
  await eventually(async () => {
    const ends = [await one.channel(other.name, index), await other.channel(one.name, index)];
    expect(ends).toMatchObject([{ state: "closed" }, { state: "closed" }]);
  });
}
