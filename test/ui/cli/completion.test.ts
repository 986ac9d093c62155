import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROGRAM } from "../../support/launch.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { startInTmux } from "../../support/tmux.js";
import { sampleNode } from "./sample-node.js";

const SHELLS = { bash: ["bash", "--norc", "--noprofile"], zsh: ["zsh", "-f"] };
const AWKWARD = `$(touch ran) \`touch ran\` it's "x"; * !! a:b=c \\ ë!`;

async function inShell(shell) {
  const running = await sampleNode();
  const { folder } = running;
  const script = `#!/bin/sh\nexec "${PROGRAM.join('" "')}" "$@"\n`;
  writeFileSync(join(folder, "amikopay"), script, { mode: 0o755 });
  const env = { PATH: `${folder}:${process.env.PATH}`, HOME: folder, LC_ALL: "C.UTF-8" };
  const terminal = await startInTmux(SHELLS[shell], { cwd: folder, env, columns: 200 });
  // A CI machine's completion folders may be writable by all, which compinit would ask about.
  if (shell === "zsh") await terminal.enter("autoload -Uz compinit; compinit -u");
  await terminal.enter(`PS1='$ '; eval "$(amikopay completion ${shell})"; echo lo''aded`);
  await terminal.waitFor(/loaded\n\$$/);
  return { ...running, terminal };
}

for (const shell of Object.keys(SHELLS)) {
  describeWith("tmux", "Tab", () => {
    describeWith(shell, `in ${shell}`, () => {
      test("completes commands, options and files, also without a node", async () => {
        const { terminal, control, folder } = await inShell(shell);
        await control.close();
        writeFileSync(join(folder, "other.conf"), "");
        for (const [typed, completed] of [
          ["getb", "getbalance"],
          ["dae", "daemon"],
          ["daemon --d", "daemon --detach"],
          ["help withd", "help withdraw"],
          ["pay URL --max-f", "pay URL --max-fee"],
          ["pay URL --max-d", "pay URL --max-delay"],
          ["completion z", "completion zsh"],
          ["--config oth", "--config other.conf"],
        ]) {
          await terminal.type(`amikopay ${typed}\t`);
          await terminal.waitFor(new RegExp(`\\$ amikopay ${completed}$`));
          await terminal.press("C-u");
        }
      });

      test("completes a link's name, which stays text", async () => {
        const { terminal, node, folder } = await inShell(shell);
        node.links = [`z${AWKWARD}`, "my shop", "host:port"];
        const cases = [
          ["--link z", node.links[0]],
          ['--link "z', node.links[0]],
          ["--link 'z", node.links[0]],
          ["--link=z", node.links[0]],
          ["--link my\\ s", "my shop"],
          ["--link host:p", "host:port"],
        ];
        for (const [index, [typed, link]] of cases.entries()) {
          await terminal.type(`amikopay request 5 ${typed}\t; echo end''ed ${index}\n`);
          await terminal.waitFor(new RegExp(`ended ${index}\\n\\$$`));
          await eventually(() => expect(node.calls[index]).toMatchObject({ link }));
        }
        expect(existsSync(join(folder, "ran"))).toBe(false);
      });
    });
  });
}
