// Parsers of plain values. A refusal completes the sentence `KEY is "VALUE", but …`.
import { join, resolve, sep } from "node:path";
import { readDuration } from "../../base/duration.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { plural } from "../../base/text.js";
import type { LogLevel } from "../../node/ports/logger.js";
import { PORT_MAX } from "../../wire/endpoint.js";
import { MEETING_POINTS_PER_QUOTE_MAX, parseMeetingPoint } from "../../wire/names.js";
import { homeFolder, type Environment } from "./user-folders.js";

export interface Surroundings {
  /** What relative paths start from. */
  readonly folder: string;
  readonly env: Environment;
}

export type Parser<T> = (text: string, surroundings: Surroundings) => Result<T>;

const NODE_NAME_CHARACTERS_MAX = 64;
/** The 2,016 blocks that a whole route may take. */
const TIMEOUT_INCREMENT_SECONDS_MAX = 2_016 * 600;

const LOG_LEVELS: readonly LogLevel[] = ["error", "warn", "info", "debug"];

export function parseNodeName(text: string): Result<string> {
  if ([...text].length <= NODE_NAME_CHARACTERS_MAX) return ok(text);
  return refuse(`it may have at most ${NODE_NAME_CHARACTERS_MAX} characters.`);
}

export function parseLogLevel(text: string): Result<LogLevel> {
  const level = LOG_LEVELS.find((each) => each === text.toLowerCase().replace("warning", "warn"));
  return level ? ok(level) : refuse("it must be error, warn, info or debug.");
}

export function parseKeyHolder(text: string): Result<"bitcoind" | "node"> {
  const holder = text.toLowerCase();
  if (holder === "bitcoind" || holder === "node") return ok(holder);
  return refuse("it must be bitcoind or node.");
}

export function parseYesOrNo(text: string): Result<boolean> {
  if (/^(yes|y|true|on|1)$/i.test(text)) return ok(true);
  if (/^(no|n|false|off|0)$/i.test(text)) return ok(false);
  return refuse("it must be yes or no.");
}

export function parsePort(text: string, lowest: 0 | 1): Result<number> {
  const port = /^\+?\d+$/.test(text) ? Number(text) : -1;
  if (port >= lowest && port <= PORT_MAX) return ok(port);
  return refuse(`a port must be a whole number from ${lowest} to ${PORT_MAX}, such as 4321.`);
}

export function parseTimeoutIncrement(text: string): Result<number> {
  const seconds = readDuration(text);
  if (seconds >= 1 && seconds <= TIMEOUT_INCREMENT_SECONDS_MAX) return ok(seconds);
  return refuse(
    `it must be a whole number from 1 to ${plural(TIMEOUT_INCREMENT_SECONDS_MAX, "second")} ` +
      `(14 days), such as 86400 or 24h.`,
  );
}

export function parseSeconds(text: string, most: number): Result<number> {
  const seconds = readDuration(text);
  if (seconds >= 1 && seconds <= most) return ok(seconds);
  return refuse(`it must be a whole number from 1 to ${plural(most, "second")}, such as 90 or 5m.`);
}

export function parseMeetingPoints(text: string): Result<readonly string[]> {
  if (/;|^\[.*\]$/s.test(text)) {
    return refuse("the names must have commas between them, and no brackets: MP_A, MP_B.");
  }
  const points = new Set<string>();
  for (const item of text.split(/[,\n]/)) {
    const typed = item.trim().replace(/^["'“‘]|["'”’]$/g, "");
    if (typed === "") continue;
    const point = parseMeetingPoint(typed);
    if (!point.ok) return refuse(`one of its names cannot be used. ${point.error}`);
    const { name, key } = point.value;
    points.add(key === undefined ? name : `${name}#${key}`);
  }
  if (points.size <= MEETING_POINTS_PER_QUOTE_MAX) return ok([...points]);
  return refuse(`it may list at most ${MEETING_POINTS_PER_QUOTE_MAX} meeting points.`);
}

/** Refuses what would otherwise become an oddly named file, and so a new, empty node. */
export function parsePath(text: string, { folder, env }: Surroundings): Result<string> {
  if (/^["'“„‘]/.test(text)) return refuse("its quote is never closed.");
  if (/^\$[{\w]|\$\{|%\w+%/.test(text)) {
    return refuse("variables are not filled in here. Write the path out, or begin it with ~/.");
  }
  if (sep === "/" && text.includes("\\")) return refuse("paths are written with / on this system.");
  if (/(^~|[/\\]|(^|[/\\])\.\.?)$/.test(text)) return refuse("it must name a file, not a folder.");
  if (!text.startsWith("~")) return ok(resolve(folder, text));
  if (!/^~[/\\]/.test(text)) return refuse("only ~/ stands for a home folder. Write the path out.");
  const home = homeFolder(env);
  if (home === undefined) return refuse("HOME is not set, so ~ is unknown. Write the path out.");
  return ok(join(home, text.slice(2)));
}
