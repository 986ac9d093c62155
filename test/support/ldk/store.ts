// Makes the writes that a durable node must, as cheaply as a disk allows. Nothing reads them back.
import { closeSync, fdatasyncSync, mkdirSync, openSync, writevSync } from "node:fs";
import { join } from "node:path";
import { keep, ldk } from "./bindings.js";

function writeRecord(file, key, bytes, position?) {
  writevSync(file, [Buffer.from(`${key} ${bytes.length}\n`), bytes], position);
  fdatasyncSync(file);
}

function openFiles(folder) {
  mkdirSync(folder, { recursive: true });
  const [journal, ...managerSlots] = ["monitors", "manager.0", "manager.1"].map((name) =>
    openSync(join(folder, name), "w"),
  );
  let managerVersion = 0;
  return {
    append: (key, bytes) => writeRecord(journal, key, bytes),
    // By turns, so that a torn write leaves the version before it whole.
    saveManager(manager) {
      managerVersion += 1;
      writeRecord(managerSlots[managerVersion % 2], managerVersion, manager.write(), 0);
    },
    close: () => [journal, ...managerSlots].forEach((file) => closeSync(file)),
  };
}

const NO_FILES = { append() {}, saveManager() {}, close() {} };

export function openStore(folder) {
  const { append, saveManager, close } = folder === undefined ? NO_FILES : openFiles(folder);
  const keyValues = ldk.KVStore.new_impl({
    write(namespace, subspace, key, bytes) {
      append(`${namespace}/${subspace}/${key}`, bytes);
      return ldk.Result_NoneIOErrorZ.constructor_ok();
    },
    // In a journal, a whole monitor supersedes the updates before it.
    remove: () => ldk.Result_NoneIOErrorZ.constructor_ok(),
    read: () => ldk.Result_CVec_u8ZIOErrorZ.constructor_err(ldk.IOError.LDKIOError_NotFound),
    list: () => ldk.Result_CVec_StrZIOErrorZ.constructor_ok([]),
  });
  return { keyValues: keep(keyValues), saveManager, close };
}
