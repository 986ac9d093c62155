import { plural, printable } from "../../base/text.js";
import type { BackupOrder, WrittenBackup } from "../../node/ports/backups.js";
import type { Command } from "../command.js";

export const backup: Command<BackupOrder, WrittenBackup> = {
  name: "backup",
  summary: "Write a copy of the node's state and history",
  group: "node",
  help: [
    "The copy is of one moment, and payments go on while it is written. It is encrypted, and " +
      "cannot be read without the key file, which is not in it: keep a copy of that as well.",
    "It replaces an earlier backup of this node, and no other file. To bring it back: " +
      "amikopay restore FILE",
  ],
  examples: ["backup", "backup /mnt/usb/alice.backup"],
  parameters: [
    {
      name: "file",
      placeholder: "FILE",
      help:
        "A file or folder on the node's machine; amikopay.backup beside the state unless you say. " +
        "A relative path starts from the settings file's folder, or in a shell from the current one.",
    },
    {
      name: "force",
      isOption: true,
      help: "Replace a .backup file that is damaged, or is another node's.",
    },
  ],
  run(node, order, dialogue) {
    dialogue.waitingFor("the backup to be written");
    return node.backUp(order);
  },
  present: ({ file, historyRows, keyFile, earlierKeptAs }) => ({
    lines: [
      `Backed up the state and ${plural(historyRows, "row")} of history to ${printable(file)}`,
      ...(earlierKeptAs === undefined
        ? []
        : [
            `The earlier backup has history that this node lacks, so it is kept as ${printable(earlierKeptAs)}`,
          ]),
    ],
    hints: [
      `Keep it on another disk. To restore it you also need the key file, ${printable(keyFile)}`,
    ],
  }),
};
