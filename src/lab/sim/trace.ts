import { printable } from "../../base/text.js";
import type { Message } from "../../wire/messages/messages.js";
import type { Observer } from "./world/world.js";

/** Keys, ids and signatures are cut short: enough to tell them apart. */
function describe({ kind, ...fields }: Message): string {
  const json = JSON.stringify(fields, (_key, value: unknown) => {
    if (typeof value === "bigint") return value.toString();
    return typeof value === "string" && /^[\da-f]{32,}$/.test(value) ? value.slice(0, 6) : value;
  });
  return `${kind} ${printable(json)}`;
}

export const tracing = (trace: (line: string) => void): Observer => ({
  onSend: (from, to, message) => trace(`${from.name} > ${to.name}: ${describe(message)}`),
  onLog: (node, line) => trace(`${node.name}: ${line}`),
});
