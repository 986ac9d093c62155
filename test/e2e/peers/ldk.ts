import { expect } from "vitest";
import { COMPLAINT } from "../../support/ldk/log.js";
import { startLdk } from "../../support/ldk/node.js";
import type { Implementation } from "./peer.js";

export const LDK: Implementation = {
  // Its limit is 354, but it leaves out an output of exactly that too.
  dustLimitSat: 355,
  openingsMax: 4,
  confirmations: 6,

  async start({ bitcoind, satPerVbyte = 10, coinsSat, atEnd }) {
    const ldk = await startLdk(bitcoind, {
      coinsSat,
      // It has no estimates of its own, and takes a large channel only if it is told to.
      satPerKiloWeight: Math.max(253, 250 * satPerVbyte),
      terms: { maxFundingSat: 100_000_000n },
      keepsPayouts: true,
    });
    atEnd(ldk.stop);

    return {
      key: ldk.nodeId,
      port: ldk.address.port,
      connect: (other) => ldk.connect(other.key, other.port),

      async open(other, amountSat) {
        const id = await ldk.openChannel(other.key, amountSat);
        return ldk.channels().find(({ channelId }) => channelId === id).fundingTxid;
      },
      invoice: async (amountSat) =>
        ldk.createInvoice({ amountMsat: 1_000n * BigInt(amountSat) }).invoice,
      pay: async (invoice) => expect(await ldk.pay(invoice)).toHaveProperty("preimage"),
      close: (fundingTxid) =>
        ldk.close(ldk.channels().find((each) => each.fundingTxid === fundingTxid).channelId),

      sidesSat: async () =>
        Object.fromEntries(
          ldk
            .channels()
            .filter((each) => each.isUsable)
            .filter((each) => each.incomingHtlcs.length + each.outgoingHtlcs.length === 0)
            .map((each) => [each.fundingTxid, Number(each.balanceMsat) / 1_000]),
        ),
      walletSat: async () => Number(await ldk.walletBalanceSat()),
      reach: ldk.sync,

      // It logs an error for an `announcement_signatures` that overtakes its sixth block.
      pauseReading: ldk.pauseReading,
      logLines: ldk.logLines,
      complaint: COMPLAINT,
    };
  },
};
