// Loaded into a node. Adds a byte to ./spoken for each dial and each write to a peer.
import { appendFileSync } from "node:fs";
import { Socket } from "node:net";

const isPeer = (port) => port !== undefined && String(port) !== process.env.DATABASE_PORT;
const { connect, write } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [first] = args.flat();
  if (isPeer(typeof first === "object" ? first.port : first)) appendFileSync("spoken", "d");
  return connect.apply(this, args);
};

Socket.prototype.write = function (...args) {
  if (isPeer(this.remotePort)) appendFileSync("spoken", "w");
  return write.apply(this, args);
};
