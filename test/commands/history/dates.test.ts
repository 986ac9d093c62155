import { expect, test } from "vitest";
import { continuesDate, parseDate } from "../../../src/commands/history/dates.js";

/** A Wednesday. */
const NOW_MS = Date.parse("2027-03-31T10:20:30Z");
const at = (text) => Date.parse(text.length > 10 ? `${text}Z` : text);

test.each([
  [["7d", "7 days", "1w", "a week ago", "last week", "past 7 days", "168H"], "2027-03-24T10:20:30"],
  [["1 month", "last month", "1mo"], "2027-02-28T10:20:30"],
  [["90m", "90 minutes ago"], "2027-03-31T08:50:30"],
  [["1y"], "2026-03-31T10:20:30"],
  [["999999 years", "999999w"], "1970-01-01"],
  [["2026-12-25T14:30:00.25Z", "2026-12-25T15:30:00.250+01:00"], "2026-12-25T14:30:00.250"],
])("%j is the moment %s", (texts, moment) => {
  for (const text of texts)
    expect(parseDate(text, NOW_MS), text).toEqual({
      ok: true,
      value: { startMs: at(moment), endMs: at(moment) + 1 },
    });
});

test.each([
  [["today", "Wednesday"], "2027-03-31", "2027-04-01"],
  [["yesterday", "tue", "last tuesday"], "2027-03-30", "2027-03-31"],
  [["last wednesday"], "2027-03-24", "2027-03-25"],
  [["this week"], "2027-03-29", "2027-04-05"],
  [
    ["2026-12-25", "2026/12/25", "20261225", "25.12.2026", "25/12/2026", "12/25/2026"],
    "2026-12-25",
    "2026-12-26",
  ],
  [["25 Dec", "Dec 25", "December 25th, 2026", "25-dec-2026"], "2026-12-25", "2026-12-26"],
  [["2027-3", "march", "Mar 2027", "this month"], "2027-03-01", "2027-04-01"],
  [["2026"], "2026-01-01", "2027-01-01"],
  [
    ["2026-12-25 14:30", "25 dec at 2:30 pm", "2026-12-25 09:30 -05:00", "2026-12-25 14:30 UTC"],
    "2026-12-25T14:30",
    "2026-12-25T14:31",
  ],
  [["9:05", "today 09:05"], "2027-03-31T09:05", "2027-03-31T09:06"],
  [["yesterday 12:10am"], "2027-03-30T00:10", "2027-03-30T00:11"],
])("%j is from %s to just before %s", (texts, start, end) => {
  for (const text of texts)
    expect(parseDate(text, NOW_MS), text).toEqual({
      ok: true,
      value: { startMs: at(start), endMs: at(end) },
    });
});

test.each([
  ["7", /needs a unit, such as 7d/],
  ["3/4/2027", /two days\. Type 2027-04-03 or 2027-03-04/],
  ...[
    "",
    "soon",
    "2027-02-30",
    "2027-13-01",
    "2027-00-10",
    "2027-01-00",
    "0001-01-01",
    "today 24:00",
    "march 10:00",
    "-7d",
  ].map((text) => [text, /is not a date\. Type 7d/]),
])("%j is refused", (text: string, error) => {
  expect(parseDate(text, NOW_MS)).toMatchObject({ ok: false, error: expect.stringMatching(error) });
});

test("a date goes on over several words, but does not take the count", () => {
  expect(
    ["3 days", "Dec 25", "yesterday 14:00"].map((text) =>
      continuesDate(...(text.split(" ") as [string, string])),
    ),
  ).toEqual([true, true, true]);
  expect(["7d", "25 Dec", "2026-12-25"].map((text) => continuesDate(text, "50"))).toEqual([
    false,
    false,
    false,
  ]);
});
