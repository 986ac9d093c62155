import { setMaxListeners } from "node:events";
import type { Dns } from "../../node/ports/dns.js";
import type { Settings } from "../../node/settings.js";

export function openDns({ server, testRoot }: Settings["names"]): Dns & { close(): Promise<void> } {
  const closing = new AbortController();
  // Each lookup under way listens.
  setMaxListeners(0, closing.signal);
  return {
    fetchProof:
      server &&
      (async (domain) =>
        (await import("./fetch-proof.js")).fetchProof(server, domain, closing.signal)),
    testRoot: testRoot && (() => Promise.resolve(testRoot)),
    close: () => Promise.resolve(closing.abort()),
  };
}
