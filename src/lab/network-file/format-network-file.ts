import { FORMAT_VERSIONS } from "../../base/formats.js";
import type { EndTerms, NetworkPlan } from "./network.js";

function oneLine(value: unknown): string {
  if (typeof value === "bigint") return value.toString();
  // The reader takes a bare no-break space for a space.
  if (typeof value === "string") return JSON.stringify(value).replaceAll("\u00a0", "\\u00a0");
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  const fields = Object.entries(value)
    .filter(([, each]) => each !== undefined && !(Array.isArray(each) && each.length === 0))
    .map(([key, each]) => `"${key}": ${oneLine(each)}`);
  return `{ ${fields.join(", ")} }`;
}

const termsOf = (terms?: EndTerms): object | undefined =>
  terms && {
    fee: terms.fee,
    trust: terms.trustSat,
    expiryMargin: terms.limits?.marginBlocks,
    minLockMsat: terms.limits?.minMsat,
    maxLockMsat: terms.limits?.maxMsat,
  };

/** JSON with one entry to a line. It is valid YAML too. */
export function formatNetworkFile({ nodes, links, payments, faults = [] }: NetworkPlan): string {
  const sections = {
    nodes: nodes.map((entry) => ({ ...entry, isTower: undefined })),
    links: links.map(({ from, to, amountSat, pushSat, type, fee, fromTerms, toTerms }) => ({
      from,
      to,
      amount: amountSat,
      push: pushSat,
      type,
      fee,
      fromTerms: termsOf(fromTerms),
      toTerms: termsOf(toTerms),
    })),
    payments: payments.map(({ from, to, amountSat, by }) => ({ from, to, amount: amountSat, by })),
    ...(faults.length > 0 && { faults }),
  };
  const blocks = Object.entries(sections).map(([key, entries]) => {
    const lines = entries.map((entry) => `    ${oneLine(entry)}`);
    return `  "${key}": [\n${lines.join(",\n")}\n  ]`;
  });
  // A file travels to other machines, so it asks for no later release than it needs.
  const isNewer =
    faults.length > 0 ||
    nodes.some(({ tower }) => tower) ||
    links.some((link) => link.fromTerms ?? link.toTerms);
  return `{\n  "version": ${isNewer ? FORMAT_VERSIONS.networkFile : 1},\n${blocks.join(",\n")}\n}\n`;
}
