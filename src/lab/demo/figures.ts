// Plain ASCII with no colour, so that it reads the same on any terminal and in any file.
import { grouped } from "../../base/text.js";
import { wrap } from "../../base/text-width.js";
import { balanceBar } from "../../commands/views/balance-bar.js";
import type { LinkBalance } from "./balances.js";
import type { Person } from "./cast.js";

const COLUMNS = 78;
const BAR_CELLS = 40;
const NAME_COLUMNS = "Carol".length;
const SIDE_COLUMNS = "100,000".length;
const WALLET_COLUMNS = "1,000,000,000".length;
const URL_SECRET = /(amiko(?:link|pay):\/\/[^\s#]+#)\S+/g;

export const paragraph = (text: string): string[] => [...wrap(text, COLUMNS), ""];

export const heading = (text: string): string[] => [text, "-".repeat(text.length), ""];

/** What a person sees on their own screen, behind their name. */
export function screenOf(person: Person, lines: readonly string[]): string[] {
  const margin = `  ${person.padEnd(NAME_COLUMNS)} | `;
  const room = COLUMNS - margin.length;
  return lines
    .map((line) => line.replace(URL_SECRET, "$1..."))
    .flatMap((line) => (line.length > room ? wrap(line, room) : line))
    .map((line) => margin + line);
}

export function drawLink({ ends: [left, right], sidesSat }: LinkBalance): string {
  const [leftAmount = "", rightAmount = ""] = sidesSat?.map(grouped) ?? [];
  const middle = sidesSat
    ? `[${balanceBar(...sidesSat, BAR_CELLS)}]`
    : "<--------- linked, no channel ".padEnd(BAR_CELLS + 1, "-") + ">";
  return (
    `  ${left.padEnd(NAME_COLUMNS)} ${leftAmount.padStart(SIDE_COLUMNS)} ${middle} ` +
    `${rightAmount.padEnd(SIDE_COLUMNS)} ${right}`
  );
}

export function drawWallet(person: Person, balanceSat: bigint, changeSat: bigint): string {
  const change = changeSat === 0n ? "" : `  (${changeSat > 0n ? "+" : ""}${grouped(changeSat)})`;
  const label = `${person}'s wallet`.padEnd(NAME_COLUMNS + "'s wallet".length);
  return `  ${label} ${grouped(balanceSat).padStart(WALLET_COLUMNS)} satoshi${change}`;
}
