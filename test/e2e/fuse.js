// Preloaded into a node. Once its folder has a file named "fuse", the node counts down from the
// number in it at each write, sync and message, and is killed just before the last.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { Socket } from "node:net";

let eventsLeft;

function burn() {
  if (eventsLeft === undefined) {
    if (!fs.existsSync("fuse")) return;
    eventsLeft = Number(fs.readFileSync("fuse", "utf8"));
    fs.rmSync("fuse");
  }
  if (--eventsLeft === 0) process.kill(process.pid, "SIGKILL");
}

function burnBefore(owner, method, counts) {
  const original = owner[method];
  owner[method] = function (...args) {
    if (counts(this, ...args)) burn();
    return original.apply(this, args);
  };
}

const isFile = (_, descriptor) => descriptor > 2;
burnBefore(fs, "writeSync", isFile);
burnBefore(fs, "fdatasync", isFile);
burnBefore(fs, "fdatasyncSync", isFile);
burnBefore(Socket.prototype, "write", (socket) => socket.remotePort !== undefined);
syncBuiltinESMExports();
