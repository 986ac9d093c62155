import { TAG_BYTES } from "../../wire/noise/aead.js";
import { HEADER_BYTES } from "../../wire/noise/message-cipher.js";
import type { NetworkLimits } from "./limits.js";

const PING = 18;
const PONG = 19;
// BOLT 1: a ping that asks for this many bytes or more wants no answer.
const NO_PONG_BYTES = 65_532;

interface Peer {
  send(message: Uint8Array): void;
  drop(reason: string): void;
  /** Whether we have stopped reading, so that silence says nothing about the peer. */
  isPaused(): boolean;
}

/** BOLT 1 pings and pongs on one connection, and the watch for a peer that has gone silent. */
export class KeepAlive {
  private readonly timer: NodeJS.Timeout;
  private hasSent = false;
  private hasReceived = false;
  private heardThisInterval = false;
  private silentIntervals = 0;
  private pongBytesThisInterval = 0;
  private pongsAllowed: number;

  constructor(
    private readonly peer: Peer,
    private readonly limits: NetworkLimits,
  ) {
    this.pongsAllowed = limits.unaskedPongsMax;
    this.timer = setInterval(() => this.endInterval(), limits.pingIntervalMs);
  }

  noteSent(): void {
    this.hasSent = true;
  }

  /** Sees each message that arrives. True for a ping or pong, which goes no further. */
  absorbs(message: Buffer): boolean {
    this.heardThisInterval = true;
    const type = message.readUInt16BE();
    if (type !== PING && type !== PONG) {
      this.hasReceived = true;
      return false;
    }
    if (!this.hasReceived) this.peer.drop("it sent a ping or pong before its first message");
    else if (type === PING) this.answer(message);
    else if (--this.pongsAllowed < 0) this.peer.drop("it sent too many pongs that answer no ping");
    return true;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** A ping is its type, the size of the pong that it asks for, and padding after its length. */
  private answer(ping: Buffer): void {
    if (ping.length < 6 || ping.length < 6 + ping.readUInt16BE(4)) {
      return this.peer.drop("it sent a malformed ping");
    }
    const paddingBytes = ping.readUInt16BE(2);
    // Our first message must be `init`, not a pong.
    if (paddingBytes >= NO_PONG_BYTES || !this.hasSent) return;
    const pong = Buffer.alloc(4 + paddingBytes);
    this.pongBytesThisInterval += HEADER_BYTES + pong.length + TAG_BYTES;
    if (this.pongBytesThisInterval > this.limits.pongBytesPerIntervalMax) {
      return this.peer.drop("it asked for too many bytes of pongs");
    }
    pong.writeUInt16BE(PONG);
    pong.writeUInt16BE(paddingBytes, 2);
    this.peer.send(pong);
  }

  private endInterval(): void {
    const { limits, peer } = this;
    if (this.heardThisInterval) this.silentIntervals = 0;
    else if (!peer.isPaused()) this.silentIntervals += 1;
    if (this.silentIntervals >= limits.silentIntervalsMax) return peer.drop("it went silent");

    this.pongBytesThisInterval = 0;
    this.heardThisInterval = false;
    if (!this.hasSent || !this.hasReceived) return;

    // Sent even while reading is paused: we then answer no pings, so this is the peer's only sign
    // that we are alive.
    peer.send(Uint8Array.of(0, PING, 0, 0, 0, 0));
    this.pongsAllowed += 1;
  }
}
