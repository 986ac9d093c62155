// Loaded into a node. Notes in ./spoken what it says to peers: "d" for a dial, "w" for a write of
// messages, and "." after the last write of a batch.
//
// Once there is a file ./pause, the process stops itself just before its next such write. That is
// the worst moment: its lease has been checked, and nothing can hold the write back.
import { appendFileSync, existsSync, rmSync } from "node:fs";
import { Socket } from "node:net";

/** A ping, a pong, and the three acts of a handshake. They carry no state, and need no lease. */
const STATELESS_BYTES = [40, 38, 50, 66];

const isPeer = (port) => port !== undefined && String(port) !== process.env.DATABASE_PORT;
const note = (text) => appendFileSync("spoken", text);
const { connect, write } = Socket.prototype;
let isInBatch = false;

Socket.prototype.connect = function (...args) {
  const [first] = args.flat();
  if (isPeer(typeof first === "object" ? first.port : first)) note("d");
  return connect.apply(this, args);
};

Socket.prototype.write = function (...args) {
  if (isPeer(this.remotePort) && !STATELESS_BYTES.includes(args[0].length)) noteWrite();
  return write.apply(this, args);
};

function noteWrite() {
  if (existsSync("pause")) {
    rmSync("pause");
    note("PAUSED");
    process.kill(process.pid, "SIGSTOP");
  }
  note("w");
  if (isInBatch) return;
  isInBatch = true;
  // The writes of one batch are all queued for this tick, so this comes after the last of them.
  process.nextTick(() => {
    isInBatch = false;
    note(".");
  });
}
