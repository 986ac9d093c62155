// Preloaded into a payee. It is killed once it has stored a settlement, before it can send that.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { writeSync } = fs;
fs.writeSync = (descriptor, data, ...rest) => {
  const written = writeSync(descriptor, data, ...rest);
  if (Buffer.from(data).includes('"kind":"settle"')) process.kill(process.pid, "SIGKILL");
  return written;
};
syncBuiltinESMExports();
