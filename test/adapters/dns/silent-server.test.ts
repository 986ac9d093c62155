import { expect, onTestFinished, test, vi } from "vitest";
import { DNS_WAIT_MS, fetchProof } from "../../../src/adapters/dns/fetch-proof.js";
import { serveDns } from "../../support/dns.js";

test("a server that never answers is given up", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const server = await serveDns(() => new Promise(() => vi.advanceTimersByTime(DNS_WAIT_MS)));
  await expect(fetchProof(server, "shop.test")).rejects.toThrow(`${DNS_WAIT_MS / 1_000} seconds`);
});
