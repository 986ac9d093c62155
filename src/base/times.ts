// eslint-disable-next-line no-restricted-globals -- Given a time, it reads no clock.
export const isoTime = (timeMs: number): string => new Date(timeMs).toISOString();

export const readableTime = (iso: string): string => `${iso.slice(0, 19).replace("T", " ")} UTC`;

/** The last moment that a date can be written for. */
export const TIME_MAX_MS = 253_402_300_799_000;

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const DAY_SECONDS = DAY_MS / 1_000;

export const secondsOf = (timeMs: number): number => Math.floor(timeMs / 1_000);

/**
 * The fraction left after halving every `halfLifeMs`. At most 1, even if the clock was set back.
 */
export function decay(sinceMs: number, nowMs: number, halfLifeMs: number): number {
  return 0.5 ** (Math.max(0, nowMs - sinceMs) / halfLifeMs);
}

/** The smallest jump of the system clock that the node reacts to. */
export const LEAP_MIN_MS = 60_000;
