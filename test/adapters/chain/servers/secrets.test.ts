// Paid Esplora servers take a key in the URL's path.
import { expect, test } from "vitest";
import { KEYS } from "../../../../src/adapters/config/keys.js";
import { parseValues } from "../../../../src/adapters/config/parse-values.js";
import { serveEsplora } from "../../../support/servers/serve.js";
import { refusalOf } from "../helpers.js";
import { madeUpBlocks } from "./made-up-blocks.js";
import { onServers } from "./rig.js";

const KEY = "f3a9c27be1d04c55";

test("a server is named without the key in its path", async () => {
  const working = await madeUpBlocks().servedBy(serveEsplora);
  const { origin } = new URL(working.url);
  const failing = { url: `${origin}/${KEY}/api` };
  const beside = onServers([failing, working]);
  await beside.chain.source.status();
  const alone = await refusalOf(onServers([failing]).chain.source.status());
  expect(beside.warnings).toHaveLength(1);
  for (const text of [...beside.warnings, alone]) {
    expect(text).toContain(origin);
    expect(text).not.toContain(KEY);
  }
});

test.each([`https://example.org/api?key=${KEY}`, `example.org/${KEY}/api`])(
  "the refusal of the setting %s does not repeat its key",
  (text) => {
    const assignments = new Map([["server", { text, place: "line 1" }]]);
    const parsing = () => parseValues(assignments, { folder: "/", env: {} });
    expect(KEYS.server.parse(text).ok).toBe(false);
    expect(parsing).toThrow(/server/);
    expect(parsing).not.toThrow(KEY);
  },
);
