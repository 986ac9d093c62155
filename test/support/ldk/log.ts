import { keep, ldk, memberOf } from "./bindings.js";

const LINES_MAX = 20_000;

/** LDK logs BOLT 1's warnings and errors at lower levels than its own. */
export const COMPLAINT = /^(Warn|Error)|(warning|Err|error) message|Send(Warning|Error)Message/;

/** Keeps the latest lines at `level` or above: "Gossip", "Trace", "Debug", "Info", or "Off". */
export function createLog(level) {
  const lowest = ldk.Level[`LDKLevel_${level}`];
  const lines = [];

  function add(line) {
    if (lines.push(line) > 2 * LINES_MAX) lines.splice(0, LINES_MAX);
  }

  function log(record) {
    if (level === "Off" || record.get_level() < lowest) return;
    add(`${memberOf(ldk.Level, record.get_level())}: ${record.get_args()}`);
  }

  return { logger: keep(ldk.Logger.new_impl({ log })), add, lines: () => lines.slice(-LINES_MAX) };
}
