// Sits between a real node and the network, and makes it a misbehaving peer.
import { SUPPLY_MAX_MSAT } from "../../../../src/bitcoin/amount.js";
import { paramsOf } from "../../../../src/core/channels/lightning/open/channel-params.js";
import { decodeMessage, encodeMessage, MESSAGES } from "../../../../src/wire/messages/messages.js";
import { withoutFeatures } from "../../../support/features.js";
import { Extremes, isWellFormed } from "./extremes.js";
import { signedAgain } from "./signing.js";

export const KINDS = Object.keys(MESSAGES);

/** Her node believes these as they are changed, and then signs for locks that nobody asked for. */
const MISHEARD = ["route_joined", "route_seek", "pay_offer", "pay_hash", "pay_seek", "link_policy"];
const MISDEEDS = ["withhold", "delay", "repeat", "replay", "distort", "distort", "distort"];
const KEPT_MAX = 400;

export class Wire {
  /** For each kind, how often an honest node was sent one that her own node had not made so. */
  counts = Object.fromEntries(KINDS.map((kind) => [kind, 0]));
  /** What she has sent and heard, to be sent again. */
  kept = [];
  /** A misdeed causes messages, and those cause misdeeds. The allowance ends that chain. */
  allowance = 0;
  /** The kinds that she does not send for now. */
  withheld = [];
  /** Is told what she hears. True keeps it from her node. */
  intercept = () => false;
  /** By connection: the `SimNode` at its other end. */
  receivers = new Map();
  extremes;
  chances;
  ignoresTrust;
  /** She talks as the first release does, and is talked to so. */
  lacksShortPayments;
  port;
  node;

  constructor(
    public world,
    public random,
    public trace,
  ) {
    this.extremes = new Extremes(random);
    // Each seed picks on a few kinds, since a bug may need all the others to be left alone.
    const usual = random.pick([0, 0.005, 0.03]);
    this.chances = new Map(KINDS.map((kind) => [kind, random.chance(0.12) ? 0.4 : usual]));
    this.ignoresTrust = random.chance(0.5);
    this.lacksShortPayments = random.chance(0.3);
  }

  /** Gives the port that her node gets in the place of the true one. */
  wrap(node, port) {
    this.node = node;
    this.port = port;
    this.receivers.clear();
    const read = (bytes) => {
      const message = decodeMessage(bytes).value;
      return message && this.lacksShortPayments
        ? withoutFeatures(message, "shortPayments")
        : message;
    };
    const start = (listener) =>
      port.start({
        ...listener,
        connected: (event) => {
          const receiver = this.world.nodes.find(({ host }) => host === event.remoteHost);
          this.receivers.set(event.connectionId, receiver);
          if (!isOwnCall(event.connectionId)) listener.connected(event);
        },
        received: (id, bytes) => {
          const heard = this.hear(read(bytes));
          if (heard && !isOwnCall(id)) listener.received(id, encodeMessage(heard));
        },
      });
    return { ...port, start, send: (id, bytes) => this.onSend(id, read(bytes)) };
  }

  /** Sends a message that her node has not made. */
  inject(id, message) {
    if (!isWellFormed(message) || !this.receivers.has(id)) return;
    this.counts[message.kind] += 1;
    this.port.send(id, encodeMessage(message));
  }

  signed(id, message) {
    const receiver = this.receivers.get(id);
    if (!this.node.isRunning || !receiver?.isRunning) return message;
    return signedAgain(message, this.node, receiver);
  }

  distorted(id, message) {
    const distorted = this.extremes.distort(message);
    return this.random.chance(0.85) ? this.signed(id, distorted) : distorted;
  }

  keep(message) {
    this.extremes.remember(message);
    const isFull = this.kept.length >= KEPT_MAX;
    this.kept[isFull ? this.random.between(0, KEPT_MAX - 1) : this.kept.length] = message;
  }

  isDue(kind) {
    if (this.allowance === 0 || !this.random.chance(this.chances.get(kind))) return false;
    this.allowance -= 1;
    return true;
  }

  hear(message) {
    this.keep(message);
    if (this.intercept(message)) return undefined;
    const { kind } = message;
    if (kind === "link_trust" && this.ignoresTrust) return { kind, capMsat: SUPPLY_MAX_MSAT };
    if (!MISHEARD.includes(kind) || !this.isDue(kind)) return message;
    this.trace(`She mishears ${kind}.`);
    return this.extremes.distort(message);
  }

  onSend(id, message) {
    if (!message || this.withheld.includes(message.kind)) return;
    const { random } = this;
    const { kind } = message;
    const pass = () => this.port.send(id, encodeMessage(message));
    const earlier = this.kept.filter((each) => each.kind === kind);
    this.keep(message);
    if (!this.isDue(kind)) return pass();

    const misdeed = random.pick(MISDEEDS);
    this.trace(`She is to ${misdeed} ${kind}.`);
    if (misdeed === "delay") {
      this.world.schedule.timer(random.anyOrderUpTo(70_000), () => this.inject(id, message));
    } else if (misdeed === "repeat") {
      pass();
      this.inject(id, message);
    } else if (misdeed === "replay") {
      this.inject(id, random.pick(earlier) ?? message);
      if (random.chance(0.5)) pass();
    } else if (misdeed === "distort") {
      const distorted = this.distorted(id, message);
      this.standBy(distorted);
      this.inject(id, distorted);
    }
  }

  /** Has her node take changed terms for its own, so that its signatures fit them. */
  standBy(message) {
    const { kind, channelId } = message;
    if ((kind !== "open_channel" && kind !== "accept_channel") || !this.node.isRunning) return;
    const { fundingSat, pushMsat, satPerKiloWeight } = message;
    const funding = kind === "open_channel" && { fundingSat, pushMsat, satPerKiloWeight };
    const adopt = ({ state: { fundings } }) =>
      fundings.update(channelId, { ours: paramsOf(message), ...funding });
    this.node.runtime.perform(adopt).catch(() => {});
  }
}

/** A call of her own making, which her node is not told of. */
export const OWN_CALL = "own";
const isOwnCall = (connectionId) => connectionId.startsWith(OWN_CALL);
