import { Writable } from "node:stream";
import type * as Winston from "winston";
import { lazyPackage } from "../../base/lazy.js";
import { printable } from "../../base/text.js";
import type { Logger, LogLevel } from "../../node/ports/logger.js";
import { RotatingFile } from "./rotating-file.js";

const winston = lazyPackage<typeof Winston>("winston");

const LEVELS: Record<LogLevel, number> = { error: 0, warn: 1, info: 2, debug: 3 };
export const LOG_LINE_CHARACTERS_MAX = 4096;

// winston takes 50 ms to load, so the first lines wait until the prompt is up.
export const EARLY_LINES_MAX = 1000;
export const EARLY_LINES_WAIT_MS = 1000;

interface Entry {
  readonly level: LogLevel;
  readonly message: string;
  readonly timeMs: number;
}

interface Sink {
  write(entry: Entry): void;
  close(): Promise<void>;
}

export function openDebugLog(file: string, nodeName: string, level: LogLevel): Logger {
  const early: Entry[] = [];
  let timer: NodeJS.Timeout | undefined;
  let sink: Sink | undefined;
  let closing: Promise<void> | undefined;

  function startWriting(): void {
    clearTimeout(timer);
    sink ??= winstonSink(file, nodeName);
    for (const entry of early.splice(0)) sink.write(entry);
  }

  return {
    log(lineLevel, line) {
      if (closing || LEVELS[lineLevel] > LEVELS[level]) return;
      const entry = { level: lineLevel, message: shortened(line), timeMs: Date.now() };
      if (sink) return sink.write(entry);
      early.push(entry);
      // An error may be the last thing that the process says.
      if (lineLevel === "error" || early.length >= EARLY_LINES_MAX) startWriting();
      else timer ??= setTimeout(startWriting, EARLY_LINES_WAIT_MS).unref();
    },
    close() {
      if (early.length > 0) startWriting();
      return (closing ??= sink?.close() ?? Promise.resolve());
    },
  };
}

function shortened(line: string): string {
  return line.length > LOG_LINE_CHARACTERS_MAX
    ? `${line.slice(0, LOG_LINE_CHARACTERS_MAX)}…`
    : line;
}

function winstonSink(file: string, nodeName: string): Sink {
  const { createLogger, format, transports } = winston();
  const rotating = new RotatingFile(file);
  let unwritten = 0;
  let onAllWritten: (() => void) | undefined;
  const stream = new Writable({
    write(bytes: Buffer, _encoding, done) {
      rotating.write(bytes);
      if (--unwritten === 0) onAllWritten?.();
      done();
    },
  });
  const logger = createLogger({
    levels: LEVELS,
    level: "debug",
    format: format.printf((info) => {
      const { level, message, timeMs } = info as unknown as Entry;
      return printable(`${new Date(timeMs).toISOString()} ${level} [${nodeName}] ${message}`);
    }),
    transports: [new transports.Stream({ stream })],
  });
  return {
    write(entry) {
      unwritten++;
      logger.log(entry);
    },
    async close() {
      // winston's own `end` does not wait for the lines that it still holds.
      if (unwritten > 0) await new Promise<void>((resolve) => (onAllWritten = resolve));
      logger.close();
      rotating.close();
    },
  };
}
