// Dates and times as people type them. All are in UTC, unless they name another offset.
import { readDuration } from "../../base/duration.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt } from "../../base/text.js";
import { DAY_MS } from "../../base/times.js";

/** What the words stand for: a whole day, say. `endMs` is just after it. */
export interface Span {
  readonly startMs: number;
  readonly endMs: number;
}

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
const ADVICE = "Type 7d, 2 weeks, yesterday, monday, 25 Dec, 2026-12-25 or 2026-12-25 14:30.";
const YEAR_MIN = 1970;

const AGO = /^(?:(?:last|past) )?(?:(\d{1,6}) ?|an? |(?<=(?:last|past) ))([a-z]+)(?: ago)?$/;
const TIME_OF_DAY =
  /^(.*?)(?:^|t| at | )(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d{1,3}))?)? ?([ap]m)? ?(?:z|utc|([+-])(\d\d):?(\d\d)?)?$/;
const DATE_FORMS = [
  /^(?<year>\d{4})(?:[-/.](?<month>\d\d?)(?:[-/.](?<day>\d\d?))?)?$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -]?(?<month>[a-z]+)\.?(?:[ -](?<year>\d{4}))?$/,
  /^(?<month>[a-z]+)\.?(?: (?<day>\d\d?)(?:st|nd|rd|th)?)?(?: (?<year>\d{4}))?$/,
];
const WITH_SLASHES = /^(\d\d?)[/-](\d\d?)[/-](\d{4})$/;

const instant = (timeMs: number): Span => ({ startMs: timeMs, endMs: timeMs + 1 });
const dayFrom = (startMs: number): Span => ({ startMs, endMs: startMs + DAY_MS });
const positionIn = (names: string[], word: string): number =>
  word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word));

/** 31 March less a month is the last day of February. */
function monthsBefore(nowMs: number, months: number): number {
  const now = new Date(nowMs);
  const [year, month] = [now.getUTCFullYear(), now.getUTCMonth() - months];
  const dayMs = Math.min(Date.UTC(year, month, now.getUTCDate()), Date.UTC(year, month + 1, 0));
  return year + month / 12 < YEAR_MIN ? 0 : dayMs + (nowMs % DAY_MS);
}

function readAgo(text: string, nowMs: number): Span | undefined {
  const [, digits = "1", unit] = AGO.exec(text) ?? [];
  if (unit === undefined) return undefined;
  const count = Number(digits);
  if (/^(mo|months?)$/.test(unit)) return instant(monthsBefore(nowMs, count));
  if (/^(y|years?)$/.test(unit)) return instant(monthsBefore(nowMs, 12 * count));
  const unitMs = /^(w|weeks?)$/.test(unit) ? 7 * DAY_MS : readDuration(`1${unit}`) * 1_000;
  return unitMs > 0 ? instant(Math.max(0, nowMs - count * unitMs)) : undefined;
}

function readNamed(text: string, nowMs: number): Span | undefined {
  const todayMs = nowMs - (nowMs % DAY_MS);
  if (text === "today" || text === "") return dayFrom(todayMs);
  if (text === "yesterday") return dayFrom(todayMs - DAY_MS);
  const now = new Date(nowMs);
  if (text === "this year") return spanOf(now.getUTCFullYear());
  if (text === "this month") return spanOf(now.getUTCFullYear(), now.getUTCMonth());
  if (text === "this week") {
    const mondayMs = todayMs - ((now.getUTCDay() + 6) % 7) * DAY_MS;
    return { startMs: mondayMs, endMs: mondayMs + 7 * DAY_MS };
  }
  const weekday = positionIn(WEEKDAYS, text.replace(/^last /, ""));
  if (weekday < 0) return undefined;
  const daysAgo = (now.getUTCDay() - weekday + 7) % 7;
  return dayFrom(todayMs - (daysAgo || (text.startsWith("last ") ? 7 : 0)) * DAY_MS);
}

/** Nothing if the calendar has no such month or day. */
function spanOf(year: number, month?: number, day?: number): Span | undefined {
  if (year < YEAR_MIN) return undefined;
  if (month === undefined) return { startMs: Date.UTC(year, 0), endMs: Date.UTC(year + 1, 0) };
  const startMs = Date.UTC(year, month, day ?? 1);
  if (new Date(startMs).getUTCMonth() !== month) return undefined;
  return day === undefined ? { startMs, endMs: Date.UTC(year, month + 1) } : dayFrom(startMs);
}

function readDate(text: string, nowMs: number): Span | undefined {
  const parts = DATE_FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!parts) return undefined;
  const day = parts.day === undefined ? undefined : Number(parts.day);
  const { month: word } = parts;
  const month =
    word === undefined ? word : Number(word) ? Number(word) - 1 : positionIn(MONTHS, word);
  if (parts.year !== undefined) return spanOf(Number(parts.year), month, day);
  // History lies in the past, so a date without a year is the latest that has begun.
  const year = new Date(nowMs).getUTCFullYear();
  const thisYear = spanOf(year, month, day);
  return thisYear && thisYear.startMs <= nowMs ? thisYear : spanOf(year - 1, month, day);
}

const readDays = (text: string, nowMs: number): Span | undefined =>
  readNamed(text, nowMs) ?? readDate(text, nowMs);

function readWithTime(text: string, nowMs: number): Span | undefined {
  const found = TIME_OF_DAY.exec(text);
  if (!found) return undefined;
  const [, date = "", hours, minutes, seconds, fraction, half, sign, zoneHours, zoneMinutes] =
    found;
  const day = readDays(date, nowMs);
  const [hour, minute, second] = [Number(hours), Number(minutes), Number(seconds ?? 0)];
  if (!day || day.endMs - day.startMs !== DAY_MS) return undefined;
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return undefined;
  const hourOfDay = half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour;
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours ?? 0) * 60 + Number(zoneMinutes ?? 0));
  const intoDayMs = ((hourOfDay * 60 + minute - offset) * 60 + second) * 1_000;
  const startMs = day.startMs + intoDayMs + Number((fraction ?? "").padEnd(3, "0"));
  return { startMs, endMs: startMs + (fraction ? 1 : seconds ? 1_000 : 60_000) };
}

/** Americans put the month first, and most others the day. */
function readWithSlashes(text: string): Result<Span> | undefined {
  const [, first, second, year] = (WITH_SLASHES.exec(text) ?? []).map(Number);
  if (!first || !second || !year) return undefined;
  const [dayFirst, monthFirst] = [spanOf(year, second - 1, first), spanOf(year, first - 1, second)];
  const span = dayFirst ?? monthFirst;
  if (!span) return undefined;
  if (!dayFirst || !monthFirst || first === second) return ok(span);
  const [a, b] = [dayFirst, monthFirst].map((each) =>
    new Date(each.startMs).toISOString().slice(0, 10),
  );
  return refuse(`${excerpt(text)} can mean two days. Type ${a} or ${b}.`);
}

export function parseDate(typed: string, nowMs: number): Result<Span> {
  const text = typed
    .toLowerCase()
    .replace(/[\s,]+/g, " ")
    .trim();
  if (/^\d{1,3}$/.test(text))
    return refuse(`${excerpt(text)} needs a unit, such as ${text}d for days.`);
  if (text === "now") return ok(instant(nowMs));
  const span = text && (readDays(text, nowMs) ?? readWithTime(text, nowMs) ?? readAgo(text, nowMs));
  if (span) return ok(span);
  return readWithSlashes(text) ?? refuse(`${excerpt(typed)} is not a date. ${ADVICE}`);
}

/** So that `--since 3 days ago` needs no quotes, and the 50 of `--since 7d 50` is still a count. */
export function continuesDate(soFar: string, word: string): boolean {
  const isDate = (text: string): boolean => parseDate(text, Date.UTC(2001, 0)).ok;
  return isDate(`${soFar} ${word}`) || !isDate(soFar) || !/^\d+$/.test(word);
}
