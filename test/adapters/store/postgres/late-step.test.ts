// A primary can be paused just after it has checked its lease. These tests stop it at exactly that
// point, let a standby take over and pay on, and only then let out what the primary was about to send.
import { copyFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../../../src/adapters/config/load-settings.js";
import { startRuntime } from "../../../../src/app/start-node.js";
import { callCommand } from "../../../../src/commands/call.js";
import { COMMANDS } from "../../../../src/commands/commands.js";
import { dropLink } from "../../../../src/core/peers/connections.js";
import { dialLink } from "../../../../src/core/peers/redial.js";
import { bitsOf, evenBitOf, featuresOf } from "../../../../src/wire/features.js";
import { initFor } from "../../../../src/wire/messages/init.js";
import { decodeMessage, encodeMessage } from "../../../../src/wire/messages/messages.js";
import { eventually, testNetwork } from "../../../support/nodes.js";
import { describeWith } from "../../../support/outside.js";
import { usePostgres } from "../../../support/postgres.js";

/** From the first act of the given kind, whatever the node does to the world waits for `resume`. */
function pausable() {
  const [acts, late] = [[], []];
  let pauseAt, markPaused, markResumed;
  let [isPaused, isLeaseOld] = [false, false];
  const paused = new Promise((resolve) => (markPaused = resolve));
  const resumed = new Promise((resolve) => (markResumed = resolve));

  function act(kind, perform) {
    acts.push(kind);
    if (kind === pauseAt) {
      [pauseAt, isPaused] = [undefined, true];
      markPaused();
    }
    if (!isPaused) return perform();
    late.push(kind);
    return resumed.then(perform);
  }
  const whenRunning = (work) => (isPaused ? resumed.then(work) : work());
  const overriding = (port, methods) => Object.assign(Object.create(port), methods);
  const handle = {
    acts,
    late,
    listener: undefined,
    pauseAt(kind) {
      pauseAt = kind;
      return paused;
    },
    resume() {
      markResumed();
      isPaused = false;
      isLeaseOld = true;
    },
    tap: ({ network, chain, store, ...others }) => ({
      ...others,
      network: overriding(network, {
        start: (listener) => network.start((handle.listener = listener)),
        send: (id, bytes) =>
          void act(decodeMessage(bytes).value.kind, () => network.send(id, bytes)),
        dial: (dial) => void act("dial", () => network.dial(dial)),
        disconnect: (id) => void whenRunning(() => network.disconnect(id)),
      }),
      chain: {
        ...chain,
        broadcaster: {
          broadcast: (transaction) =>
            act("broadcast", () => chain.broadcaster.broadcast(transaction)),
          broadcastPackage: (...both) =>
            act("broadcast", () => chain.broadcaster.broadcastPackage(...both)),
        },
      },
      store: {
        commit: (batch) => whenRunning(() => store.commit(batch)),
        // By its own clock, the lease has run out when the node resumes.
        lease: {
          isHeld: () => !isPaused && !isLeaseOld && store.lease.isHeld(),
          async renew() {
            await whenRunning(() => store.lease.renew());
            isLeaseOld = false;
          },
          watch: (watcher) => store.lease.watch(watcher),
          stopWaiting: () => store.lease.stopWaiting(),
        },
      },
    }),
  };
  return handle;
}

async function start(home, tap?) {
  const { settings } = loadSettings({ folder: home.folder, env: {} });
  const { runtime, started } = await startRuntime(settings, tap);
  const { node, listenPort } = started;
  onTestFinished(() => node.stop());
  const call = (name, fields?) =>
    callCommand(
      node,
      COMMANDS.find((command) => command.name === name),
      fields,
    );
  const links = async () => (await call("list")).links;
  const link = async () => Object.values(await links())[0];
  return {
    ...{ home, node, runtime, call, link },
    key: node.config.publicKey,
    address: `127.0.0.1:${listenPort}`,
    linkName: async () => Object.keys(await links())[0],
    channel: async () => (await link()).channels[0],
    gainedSat: async () =>
      (await call("history"))
        .filter(({ status }) => status === "committed")
        .reduce((sum, { type, amount }) => sum + (type === "sent" ? -amount : amount), 0),
    /** It is tried until the link is back, and its name makes it one payment. */
    pay: ({ key }, amount) =>
      eventually(async () => {
        const paid = await call("keysend", { node: key, amount, externalId: `${amount}` });
        expect(paid, paid.reason).toMatchObject({ status: "committed" });
      }),
  };
}

describeWith("postgres", "a primary that is paused after the check of its lease", () => {
  const postgres = usePostgres();

  async function primaryAndPeer(type) {
    const database = await postgres.createDatabase();
    const network = testNetwork();
    const more = `[database]\nurl = ${database.url}\nlease = 1h\n`;
    const [home, spare] = ["primary", "standby"].map((name) => network.add(name, { more }));
    const pause = pausable();
    const primary = await start(home, pause.tap);
    onTestFinished(() => pause.resume());
    copyFileSync(home.file("amikopay.key"), spare.file("amikopay.key"));

    // Of two dials that cross, the lower key's wins. So this peer heeds even a late welcome.
    const peer = await start(network.add("peer"));
    if (peer.key > primary.key) return primaryAndPeer(type);
    await primary.call("connect", { address: `${peer.key}@${peer.address}`, name: "peer" });
    await peer.call("trust", { link: await peer.linkName(), amount: 100_000 });
    await primary.call("trust", { link: "peer", amount: 100_000 });
    await primary.call("deposit", { link: "peer", amount: 100_000, type });
    await primary.pay(peer, 20_000);
    // The payer is told before the payee's gain is final, and only then can that be spent.
    await eventually(async () =>
      expect((await peer.call("getbalance")).spendable).toBeGreaterThan(700),
    );

    async function takeOver() {
      // Rows on their way to history would renew the lease.
      await primary.node.history.end();
      await database.query("UPDATE amikopay_node SET holder = NULL");
      return start(spare);
    }
    async function resume() {
      pause.resume();
      expect(await primary.node.stopped).toContain("lost its lease");
    }
    return { primary, peer, pause, takeOver, resume };
  }

  const redial = async ({ runtime, linkName }) => {
    const name = await linkName();
    await runtime.perform((step) => {
      dropLink(step, name, "of the test");
      dialLink(step, name);
    });
  };
  const CAUSES = {
    dials: ({ primary }) => redial(primary),
    "is dialled": ({ peer }) => redial(peer),
    pays: ({ primary, peer }) => primary.call("keysend", { node: peer.key, amount: 700 }),
    "is paid": ({ primary, peer }) => peer.call("keysend", { node: primary.key, amount: 700 }),
  };

  const MOVED_SAT = { pays: 700, "is paid": -700 };

  test.each([
    ["lightning", "dials", "dial"],
    ["lightning", "dials", "link_connect"],
    ["lightning", "is dialled", "init"],
    ["lightning", "dials", "channel_reestablish"],
    ["lightning", "is dialled", "link_welcome"],
    ["lightning", "pays", "update_add_htlc"],
    ["lightning", "pays", "revoke_and_ack"],
    ["lightning", "is paid", "update_fulfill_htlc"],
    ["iou", "is dialled", "link_welcome"],
    ["iou", "pays", "iou_add"],
    ["iou", "is paid", "iou_settle"],
  ])("on %s, it %s: a late %s does no harm", async (type, cause, act) => {
    const { primary, peer, pause, takeOver, resume } = await primaryAndPeer(type);
    const paused = pause.pauseAt(act);
    // The primary may never answer.
    CAUSES[cause]({ primary, peer }).catch(() => undefined);
    await paused;

    const standby = await takeOver();
    await standby.pay(peer, 1_000);
    await standby.pay(peer, 2_000);
    await resume();
    await standby.pay(peer, 4_000);

    // A payment that was under way may have ended either way, but alike for both and only once.
    await eventually(async () => {
      const peerSat = await peer.gainedSat();
      expect(await standby.gainedSat()).toBe(-peerSat);
      expect([27_000, 27_000 + (MOVED_SAT[cause] ?? 0)]).toContain(peerSat);
      const [ours, theirs] = [await standby.channel(), await peer.channel()];
      expect(theirs).toMatchObject({ state: "open", amountLocal: peerSat });
      expect(ours).toMatchObject({ state: "open", amountRemote: peerSat });
      for (const { call } of [standby, peer]) expect((await call("getbalance")).pending).toBe(0);
    });
  });

  test("a late commitment is one that the standby has not revoked", async () => {
    const { primary, peer, pause, takeOver, resume } = await primaryAndPeer("lightning");
    await peer.node.stop();
    const paused = pause.pauseAt("broadcast");
    primary.call("withdraw", { link: "peer", force: true }).catch(() => undefined);
    await paused;

    const [standby, returned] = [await takeOver(), await start(peer.home)];
    const order = { node: returned.key, amount: 1_000 };
    const outcome = await standby.call("keysend", order).catch(() => ({ status: "refused" }));
    expect(outcome.status).toMatch(/refused|cancelled/);
    await resume();
    await standby.call("mine", { blocks: 200 });
    await eventually(async () => {
      await returned.call("mine", { blocks: 10 });
      const [closing] = (await returned.call("history")).filter((each) => each.closedBy);
      expect(closing).toMatchObject({ balance: 20_000 });
      expect(closing.closedBy).not.toBe("revoked");
    });
  });

  // Such a peer takes a connection into use at our init, and so would drop the standby's for it.
  // With old numbers after that init, it would close the channel as one whose state we had lost.
  test("a standard peer's new connection gets nothing late but the init", async () => {
    const { primary, peer, pause } = await primaryAndPeer("lightning");
    const init = initFor(await primary.node.read(({ state }) => state.chain));
    const standard = bitsOf(init.features).filter((bit) => bit < evenBitOf("amiko"));
    await peer.node.stop();
    await eventually(async () => expect((await primary.link()).connected).toBe(false));

    const paused = pause.pauseAt("init");
    pause.listener.connected({ connectionId: "in0", remoteKey: peer.key, remoteHost: "127.0.0.1" });
    const greeting = { kind: "init", ...init, features: featuresOf(standard) };
    pause.listener.received("in0", encodeMessage(greeting));
    await paused;
    expect(pause.late).toEqual(["init"]);

    // Nobody has taken over, so the rest follows.
    pause.resume();
    const sinceInit = () => pause.acts.slice(pause.acts.lastIndexOf("init"));
    await eventually(() => expect(sinceInit()).toContain("channel_reestablish"));
  });
});
