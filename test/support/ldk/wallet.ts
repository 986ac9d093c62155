// LDK's coins, in a wallet of bitcoind.
import { randomUUID } from "node:crypto";
import { Psbt, Transaction } from "bitcoinjs-lib";
import { bytesOf, hashBytesOf, hexOf, keep, ldk } from "./bindings.js";

/** An empty script's length byte, and a witness of a signature and a key. */
const P2WPKH_SATISFACTION_WEIGHT = 4n + 1n + 74n + 34n;

function utxoOf({ txid, vout, amount, scriptPubKey }) {
  return ldk.Utxo.constructor_new(
    ldk.OutPoint.constructor_new(hashBytesOf(txid), vout),
    ldk.TxOut.constructor_new(BigInt(Math.round(amount * 1e8)), bytesOf(scriptPubKey)),
    P2WPKH_SATISFACTION_WEIGHT,
  );
}

export async function openWallet(bitcoind, coinsSat) {
  const name = await bitcoind.createWallet(`ldk-${randomUUID()}`, ...coinsSat);
  const rpc = (...call) => bitcoind.walletRpc(name, ...call);
  const address = await rpc("getnewaddress", "", "bech32");
  const script = bytesOf((await rpc("getaddressinfo", address)).scriptPubKey);
  let coins = [];

  // LDK cannot wait for bitcoind. So it chooses among coins that were listed beforehand, and its
  // inputs stay unsigned until `sign`, which changes no transaction id.
  const source = ldk.WalletSource.new_impl({
    list_confirmed_utxos: () => ldk.Result_CVec_UtxoZNoneZ.constructor_ok(coins.map(utxoOf)),
    get_change_script: () => ldk.Result_CVec_u8ZNoneZ.constructor_ok(script),
    sign_psbt: (psbt) =>
      ldk.Result_TransactionNoneZ.constructor_ok(
        Psbt.fromBuffer(psbt).data.globalMap.unsignedTx.toBuffer(),
      ),
  });

  /** Signs the inputs that have no witness yet, and gives the transaction in hex. */
  async function sign(bytes) {
    const transaction = Transaction.fromBuffer(bytes);
    if (transaction.ins.every(({ witness }) => witness.length > 0)) return hexOf(bytes);
    const signed = Transaction.fromHex(
      (await rpc("signrawtransactionwithwallet", hexOf(bytes))).hex,
    );
    for (const [index, input] of transaction.ins.entries()) {
      if (input.witness.length === 0) input.witness = signed.ins[index].witness;
    }
    return transaction.toHex();
  }

  return {
    script,
    source: keep(source),
    sign,
    balanceSat: () => bitcoind.balanceSat(name),

    async listCoins() {
      coins = await rpc("listunspent", 1);
    },

    async fund(outputScript, amountSat, satPerKiloWeight) {
      const unfunded = new Transaction();
      unfunded.version = 2;
      unfunded.addOutput(outputScript, amountSat);
      const options = {
        changeAddress: address,
        lockUnspents: true,
        fee_rate: satPerKiloWeight / 250,
      };
      const { hex } = await rpc("fundrawtransaction", unfunded.toHex(), options, false);
      return bytesOf(await sign(bytesOf(hex)));
    },
  };
}
