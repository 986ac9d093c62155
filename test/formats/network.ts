// The nodes of a fixture, in one folder:  alice ── bob ── carol
import { join } from "node:path";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startRuntime } from "../../src/app/start-node.js";
import { hashOfSecret } from "../../src/bitcoin/hash.js";
import { callCommand } from "../../src/commands/call.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { tapPorts } from "../../src/lab/live/observers/taps.js";

export const CONF = "[bitcoind]\ndummyChain = ../dummy.chain\n\n[network]\nlistenPort = 0\n";

/** What the shop's held payment waits for. */
const preimage = "5e".repeat(32);
export const HELD = { preimage, hash: hashOfSecret(preimage) };

/** False for the files that a node makes anew at each start. */
export const isStored = (path) => !/(\.lock|\.control|\.guards|debug\.log)$/.test(path);

export class FixtureNetwork {
  /** By key. The ports that the nodes have stored may be anybody's by now. */
  ports = new Map();
  running = new Set();

  constructor(public root) {}

  settingsOf = (name, inCode = {}) =>
    loadSettings({ folder: join(this.root, name), env: {}, inCode }).settings;

  /** `dies` says, of each message, whether the node crashes just before it sends it. */
  async start(name, inCode = {}) {
    const tap = {
      isDead: false,
      isCutFrom: () => false,
      onSend: (message) => (tap.isDead ||= person.dies(message)),
      onCommit() {},
    };
    const person = {
      tap,
      dies: () => false,
      run: (command, fields = {}) =>
        callCommand(
          person.node,
          COMMANDS.find((each) => each.name === command),
          fields,
        ),
    };
    const settings = this.settingsOf(name, inCode);
    const { started } = await startRuntime(settings, (ports) =>
      tapPorts(this.redirected(ports), tap),
    );
    this.running.add(started.node);
    this.ports.set(started.node.config.publicKey, started.listenPort);
    return Object.assign(person, started);
  }

  /** A call to a node that has not started fails, and the caller tries again. */
  redirected({ network, ...ports }) {
    let listener;
    const redirecting = {
      send: (id, bytes) => network.send(id, bytes),
      disconnect: (id) => network.disconnect(id),
      setPaused: (isPaused) => network.setPaused(isPaused),
      close: () => network.close(),
      start: (given) => network.start((listener = given)),
      dial: (dial) => {
        const port = this.ports.get(dial.remoteKey);
        if (port) network.dial({ ...dial, endpoint: { host: "127.0.0.1", port } });
        else queueMicrotask(() => listener.disconnected(dial.connectionId, "it has not started"));
      },
    };
    return { ...ports, network: redirecting };
  }

  stop = () => Promise.allSettled([...this.running].map((node) => node.stop()));
}

/** What its user sees, without what changes from one start to the next. */
export async function viewOf(person) {
  const { links, meetingPoints } = await person.run("list");
  const { wallet, pending } = await person.run("getbalance");
  const view = { links, meetingPoints, wallet, pending, history: await person.run("history") };
  const passing = ["url", "connected", "problem", "state", "peerTrust", "peerTrustMsat"];
  return JSON.parse(
    JSON.stringify(view, (field, value) => (passing.includes(field) ? undefined : value)),
  );
}

export async function shopViewOf(shop, tower) {
  const offers = await shop.run("offers", { all: true });
  const [{ key, covered }] = (await shop.run("towers")).towers;
  const { clients, channels } = (await tower.run("towers")).serving;
  const { status } = await shop.run("lookup", { id: "held" });
  const apps = await shop.node.read(({ state }) => state.nwcConnections.all());
  return {
    ...(await viewOf(shop)),
    offers,
    held: status,
    apps,
    tower: { key, covered, clients, channels },
  };
}
