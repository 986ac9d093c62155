// What passes between LDK and bitcoind: blocks one way, transactions the other.
import { Transaction } from "bitcoinjs-lib";
import { bytesOf, keep, ldk, variantOf } from "./bindings.js";

/** Does LDK's calls to bitcoind in their order, since LDK itself cannot wait for one. */
export function createErrands() {
  let last = Promise.resolve();
  return {
    /** A failure that the caller does not await is an unhandled rejection, and fails the tests. */
    add(errand) {
      const done = last.then(errand);
      last = done.catch(() => {});
      return done.then((value) => value);
    },
    /** Also waits for the errands that these give rise to. */
    async finished() {
      for (let awaited; awaited !== last;) await (awaited = last);
    },
  };
}

export function createBroadcaster({ bitcoind, wallet, errands, log }) {
  // A refusal is no failure: LDK repeats itself, and races its peer for outputs.
  async function send(hex) {
    const txid = Transaction.fromHex(hex).getId();
    try {
      await bitcoind.rpc("sendrawtransaction", hex, 0);
      log.add(`bitcoind: took ${txid}`);
      return true;
    } catch (error) {
      log.add(`bitcoind: refused ${txid}: ${error.message}`);
      return false;
    }
  }

  async function broadcast(transactions) {
    const signed = await Promise.all(transactions.map(wallet.sign));
    let isTaken = true;
    for (const hex of signed) isTaken = (await send(hex)) && isTaken;
    if (isTaken || signed.length === 1) return;
    // A commitment may pay too little to enter the mempool without its child.
    const answer = await bitcoind.rpc("submitpackage", signed).catch((error) => error);
    log.add(`bitcoind: as a package: ${answer.package_msg ?? answer.message}`);
  }

  return keep(
    ldk.BroadcasterInterface.new_impl({
      broadcast_transactions: (transactions) => void errands.add(() => broadcast(transactions)),
    }),
  );
}

export async function tipOf(bitcoind) {
  const { bestblockhash, blocks } = await bitcoind.rpc("getblockchaininfo");
  return { hash: bestblockhash, height: blocks };
}

export function followChain({ parts, loop, bitcoind, errands, tip }) {
  const listeners = keep([parts.monitor.as_Listen(), parts.manager.as_Listen()]);

  async function leaveStaleBlocks() {
    for (;;) {
      const { confirmations, previousblockhash } = await bitcoind.rpc("getblockheader", tip.hash);
      if (confirmations > 0) return;
      const header = bytesOf(await bitcoind.rpc("getblockheader", tip.hash, false));
      for (const listener of listeners) listener.block_disconnected(header, tip.height);
      tip = { hash: previousblockhash, height: tip.height - 1 };
    }
  }

  async function readNewBlocks() {
    for (;;) {
      const { nextblockhash } = await bitcoind.rpc("getblockheader", tip.hash);
      if (!nextblockhash) return;
      const block = bytesOf(await bitcoind.rpc("getblock", nextblockhash, 0));
      tip = { hash: nextblockhash, height: tip.height + 1 };
      for (const listener of listeners) listener.block_connected(block, tip.height);
    }
  }

  return async function sync() {
    await errands.add(async () => {
      await leaveStaleBlocks();
      await readNewBlocks();
      parts.monitor.rebroadcast_pending_claims();
      loop.turn();
    });
    await errands.finished();
    return tip.height;
  };
}

/**
 * Pays for LDK's anchors and HTLC transactions from the wallet, and sweeps its gains to there.
 * With `keepsPayouts`, what a mutual close pays stays at LDK's own key, and is listed in the result.
 */
export function handleClaims(context, keepsPayouts) {
  const { parts, loop, wallet, errands, broadcaster, fees, log } = context;
  const keptSat = [];
  const coins = keep(ldk.Wallet.constructor_new(wallet.source, log.logger));
  const bumper = ldk.BumpTransactionEventHandler.constructor_new(
    broadcaster,
    keep(coins.as_CoinSelectionSource()),
    parts.signers,
    log.logger,
  );
  const spender = parts.keys.as_OutputSpender();
  keep([bumper, spender]);

  loop.on({
    BumpTransaction: (event) =>
      errands.add(async () => {
        await wallet.listCoins();
        bumper.handle_event(event.bump_transaction);
      }),

    SpendableOutputs({ outputs }) {
      if (keepsPayouts && outputs.every((each) => variantOf(each) === "StaticOutput")) {
        keptSat.push(...outputs.map(({ output }) => output.value));
        return;
      }
      const noLockTime = ldk.Option_u32Z.constructor_none();
      const sweep = spender.spend_spendable_outputs(
        outputs,
        [],
        wallet.script,
        fees.satPerKiloWeight,
        noLockTime,
      );
      if (sweep.is_ok()) broadcaster.broadcast_transactions([sweep.res]);
      else log.add("wallet: left an output that is worth less than the fee to sweep it");
    },
  });
  return keptSat;
}
