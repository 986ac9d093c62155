// Counts what this process asks of the disk, the sockets and the curve, without the product's help.
// It does not see worker threads.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { Socket } from "node:net";

const counts = { syncs: 0, diskBytes: 0, socketWrites: 0 };
const curveCalls = {};
/** Those opened so that each write syncs. */
const syncingFiles = new Set();
let isInside = false;

/** Only the outermost call counts, since `writeFileSync` may call `writeSync`. */
function watch(owner, names, count) {
  for (const name of names) {
    const original = owner[name];
    const watched = function (...parameters) {
      if (isInside) return original.apply(this, parameters);
      isInside = true;
      try {
        const result = original.apply(this, parameters);
        count(parameters, result, this);
        return result;
      } finally {
        isInside = false;
      }
    };
    // `promisify` looks for properties of the original.
    owner[name] = Object.defineProperties(watched, Object.getOwnPropertyDescriptors(original));
  }
}

function bytesIn(data, length?) {
  if (Array.isArray(data)) return data.reduce((sum, part) => sum + part.byteLength, 0);
  if (typeof data === "string") return Buffer.byteLength(data);
  return typeof length === "number" ? length : (data.byteLength ?? 0);
}

function countWrite(file, bytes) {
  counts.diskBytes += bytes;
  if (syncingFiles.has(file)) counts.syncs += 1;
}

function noteOpening(file, flags) {
  const syncs = typeof flags === "number" ? flags & fs.constants.O_DSYNC : /s/.test(flags);
  if (syncs) syncingFiles.add(file);
  else syncingFiles.delete(file);
}

export async function countDiskAndSockets() {
  const handle = await fs.promises.open(process.execPath);
  const fileHandles = Object.getPrototypeOf(handle);
  await handle.close();

  const countSync = () => (counts.syncs += 1);
  watch(fs, ["fsync", "fsyncSync", "fdatasync", "fdatasyncSync"], countSync);
  watch(fileHandles, ["sync", "datasync"], countSync);
  watch(fs, ["openSync"], ([, flags], file) => noteOpening(file, flags));
  watch(fs, ["closeSync"], ([file]) => syncingFiles.delete(file));

  const countData = ([file, data, , length]) => countWrite(file, bytesIn(data, length));
  watch(fs, ["writeSync", "writevSync"], ([file], bytes) => countWrite(file, bytes));
  // `fs.writeFile` and `fs.appendFile` come by `fs.write`.
  watch(fs, ["write", "writev", "writeFileSync", "appendFileSync"], countData);
  watch(fs.promises, ["writeFile", "appendFile"], countData);
  watch(fileHandles, ["write", "writev", "writeFile", "appendFile"], (parameters, _, file) =>
    countData([file.fd, ...parameters]),
  );

  watch(Socket.prototype, ["_write", "_writev"], () => (counts.socketWrites += 1));
  syncBuiltinESMExports();
}

export function countCurveCalls(binding) {
  for (const name of Object.keys(binding)) {
    watch(binding, [name], () => (curveCalls[name] = (curveCalls[name] ?? 0) + 1));
  }
}

let cpuAtReset = process.cpuUsage();

/** What was counted since the last call. */
export function takeCounts() {
  const { user, system } = process.cpuUsage(cpuAtReset);
  const taken = { ...counts, curveCalls: { ...curveCalls }, cpuMs: (user + system) / 1_000 };
  cpuAtReset = process.cpuUsage();
  for (const tally of [counts, curveCalls]) for (const name in tally) tally[name] = 0;
  return taken;
}
