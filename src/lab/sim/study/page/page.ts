// A study as one page, which needs no script and no other file.
import { basename } from "node:path";
import { parseHTML } from "linkedom";
import { printable } from "../../../../base/text.js";
import { comparison, failureCounts, isMade } from "../figures.js";
import { describeChecks, describeSetup, type Study } from "../study.js";
import { chartsOf, WAY_COLOURS } from "./charts.js";
import type { Page, PageElement } from "./dom.js";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 1140px; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0; overflow-wrap: anywhere }
h2 { font-size: 1.1em; margin: 0 }
p, dd { color: #4a5466; margin: 0.2em 0 0.6em }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 480px), 1fr)); gap: 2em 3em; margin: 2em 0 }
section { break-inside: avoid; overflow-x: auto }
section:has(th:nth-child(4)) { grid-column: 1 / -1 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 0.5em; border-bottom: 1px solid #e3e6ec; text-align: right }
tr > :first-child { text-align: left; padding-left: 0 }
.key { margin-right: 1.2em; font-weight: 600 }
svg { font-size: 12px }
dt { font-weight: 600 }
`;

const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const TERMS = {
  Possible:
    "The maximum flow from payer to payee reached the amount, on the balances at the payment's start, after reserves and trust. It ignores fees and allows any number of parts, so no method can do better, unless other payments move funds meanwhile.",
  Try: "By request, one search for a route. By any other method, one onion that the payer sent. Each part takes at least one.",
  Time: "Virtual time from the payer's command to its answer. Without faults, a message takes 10 ms and a write 1 ms. Computing takes none.",
  Cheapest:
    "The least fee of any one route that had the funds at the payment's start. For a payment in parts: that, or if it is less, the sum for the same parts, each on the route that is cheapest for it alone.",
};

export function pageOf(study: Study): string {
  const { document } = parseHTML("<!doctype html><html lang=en></html>") as unknown as {
    document: Page;
  };
  // Text goes in only as text nodes, so that no name can become markup.
  function element(tag: string, ...children: (PageElement | string)[]): PageElement {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }
  function having(attributes: Record<string, string>, made: PageElement): PageElement {
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  }
  const section = (title: string, ...children: PageElement[]): PageElement =>
    element("section", element("h2", title), ...children);
  const table = (lines: readonly string[][]): PageElement =>
    element(
      "table",
      ...lines.map((cells, line) =>
        element("tr", ...cells.map((cell) => element(line === 0 ? "th" : "td", cell))),
      ),
    );

  const { rows } = study;
  const keys = (): PageElement[] =>
    [...new Set(rows.map(({ by }) => by))].map((way) =>
      having({ class: "key", style: `color: ${WAY_COLOURS[way]}` }, element("span", `● ${way}`)),
    );
  const failures = rows.every(isMade) ? element("p", "None failed.") : table(failureCounts(rows));
  const results = (): PageElement[] => [
    section("The methods side by side", table(comparison(rows))),
    section("Failures", failures),
    ...chartsOf(rows, document).map(({ title, about, svg }) =>
      section(
        title,
        element("p", about),
        element("div", ...keys()),
        having({ role: "img", "aria-label": title }, svg),
      ),
    ),
  ];
  const terms = Object.entries(TERMS).flatMap(([term, meaning]) => [
    element("dt", term),
    element("dd", meaning),
  ]);

  document.documentElement.append(
    element(
      "head",
      having({ charset: "utf-8" }, element("meta")),
      having({ "http-equiv": "Content-Security-Policy", content: POLICY }, element("meta")),
      having({ name: "viewport", content: "width=device-width" }, element("meta")),
      element("title", "Amiko Pay: simulated payments"),
      element("style", STYLE),
    ),
    element(
      "body",
      element("h1", `Payments on ${printable(basename(study.file))}`),
      element("p", `${describeSetup(study)}. The checks ${describeChecks(study)}.`),
      element(
        "main",
        ...(rows.length > 0 ? results() : [element("p", "The file has no payments.")]),
      ),
      section("What the words mean", element("dl", ...terms)),
    ),
  );
  return `${document.toString()}\n`;
}
