import * as v from "valibot";
import { sat } from "../../../bitcoin/amount.js";
import type { NetworkName } from "../../../bitcoin/chain-identity.js";
import type { Method } from "./rpc.js";

// What we ask of bitcoind. Unless it says otherwise, each method and field is in Bitcoin Core from
// 28 on, and in Knots. None needs `txindex`.

const Integer = v.pipe(v.number(), v.safeInteger());
const Hash = v.pipe(v.string(), v.regex(/^[\da-f]{64}$/));

// bitcoind prints eight decimals. The parser keeps a long number as text, and a short one has few
// enough digits for `toFixed` to give them back. Multiplying would make 0.29 BTC a satoshi short.
const SignedBtcAsSat = v.pipe(
  v.union([v.string(), v.number()]),
  v.transform((btc) => (typeof btc === "number" ? btc.toFixed(8) : btc)),
  v.regex(/^-?\d{1,8}\.\d{8}$/),
  v.transform((btc) => BigInt(btc.replace(".", ""))),
);
const BtcAsSat = v.pipe(SignedBtcAsSat, v.minValue(0n), v.transform(sat));

export const NETWORK_OF_CHAIN = new Map<string, NetworkName>([
  ["main", "mainnet"],
  ["test", "testnet"],
  ["testnet4", "testnet4"],
  ["signet", "signet"],
  ["regtest", "regtest"],
]);

function ofNode<T>(name: string, result: v.GenericSchema<unknown, T>): Method<T> {
  return { name, result };
}

function ofWallet<T>(name: string, result: v.GenericSchema<unknown, T>): Method<T> {
  return { name, result, isForWallet: true };
}

export const getBlockchainInfo = {
  ...ofNode(
    "getblockchaininfo",
    v.object({
      chain: v.string(),
      blocks: Integer,
      bestblockhash: Hash,
      headers: Integer,
      initialblockdownload: v.boolean(),
    }),
  ),
  isQuick: true as const,
};
export const getBlockHash = ofNode("getblockhash", Hash);
export const getBlock = ofNode("getblock", v.string());
export const getBlockTxids = ofNode("getblock", v.object({ tx: v.array(v.string()) }));
export const getRawTransaction = ofNode("getrawtransaction", v.string());
export const getTxOut = ofNode(
  "gettxout",
  v.nullable(
    v.object({
      value: BtcAsSat,
      confirmations: Integer,
      scriptPubKey: v.object({ address: v.optional(v.string()) }),
    }),
  ),
);
export const getTxOutScript = ofNode(
  "gettxout",
  v.nullable(
    v.object({
      value: BtcAsSat,
      confirmations: Integer,
      scriptPubKey: v.object({ hex: v.string() }),
    }),
  ),
);
export const getMempoolInfo = ofNode("getmempoolinfo", v.object({ mempoolminfee: BtcAsSat }));
export const getTxSpendingPrevout = ofNode(
  "gettxspendingprevout",
  v.array(v.object({ txid: Hash, vout: Integer, spendingtxid: v.optional(Hash) })),
);
export const submitPackage = ofNode(
  "submitpackage",
  v.object({
    package_msg: v.string(),
    "tx-results": v.optional(v.record(v.string(), v.object({ error: v.optional(v.string()) })), {}),
  }),
);
export const sendRawTransaction = ofNode("sendrawtransaction", Hash);
/** From Core 31 on. */
export const getPrivateBroadcastInfo = ofNode(
  "getprivatebroadcastinfo",
  v.object({ transactions: v.optional(v.array(v.object({ txid: Hash })), []) }),
);
export const generateToAddress = ofNode("generatetoaddress", v.array(Hash));
export const estimateSmartFee = ofNode(
  "estimatesmartfee",
  v.object({ feerate: v.optional(BtcAsSat) }),
);

export const getBalances = ofWallet(
  "getbalances",
  v.object({ mine: v.object({ untrusted_pending: BtcAsSat }) }),
);
export const getNewAddress = ofWallet("getnewaddress", v.string());
export const getRawChangeAddress = ofWallet("getrawchangeaddress", v.string());
export const signRawTransaction = ofWallet(
  "signrawtransactionwithwallet",
  v.object({
    hex: v.string(),
    complete: v.boolean(),
    errors: v.optional(v.array(v.object({ txid: Hash, vout: Integer })), []),
  }),
);
export const getAddressInfo = ofWallet(
  "getaddressinfo",
  v.object({ ismine: v.boolean(), desc: v.optional(v.string(), "") }),
);
export const getTransaction = ofWallet(
  "gettransaction",
  v.object({
    hex: v.string(),
    confirmations: Integer,
    blockheight: v.optional(Integer),
    fee: v.optional(SignedBtcAsSat),
  }),
);
export const listUnspent = ofWallet(
  "listunspent",
  v.array(
    v.object({
      txid: Hash,
      vout: Integer,
      amount: BtcAsSat,
      confirmations: Integer,
      spendable: v.optional(v.boolean(), true),
      desc: v.optional(v.string(), ""),
    }),
  ),
);
export const listSinceBlock = ofWallet(
  "listsinceblock",
  v.object({
    transactions: v.array(
      v.object({
        txid: Hash,
        category: v.string(),
        confirmations: Integer,
        address: v.optional(v.string()),
        abandoned: v.optional(v.boolean(), false),
        trusted: v.optional(v.boolean(), false),
      }),
    ),
  }),
);
export const listTransactions = ofWallet(
  "listtransactions",
  v.array(
    v.object({
      txid: Hash,
      address: v.optional(v.string()),
      amount: SignedBtcAsSat,
      fee: v.optional(SignedBtcAsSat, 0),
      confirmations: Integer,
      blockhash: v.optional(Hash),
      time: Integer,
    }),
  ),
);
export const abandonTransaction = ofWallet("abandontransaction", v.null());

// For a watch-only wallet.
export const createWallet = ofNode("createwallet", v.object({}));
export const loadWallet = { ...ofNode("loadwallet", v.object({})), isScan: true as const };
export const getWalletInfo = ofWallet(
  "getwalletinfo",
  v.object({ private_keys_enabled: v.boolean(), scanning: v.unknown() }),
);
export const listDescriptors = ofWallet(
  "listdescriptors",
  v.object({
    descriptors: v.array(
      v.object({
        desc: v.string(),
        range: v.optional(v.array(Integer)),
        next: v.optional(Integer),
      }),
    ),
  }),
);
export const importDescriptors = {
  ...ofWallet(
    "importdescriptors",
    v.array(
      v.object({ success: v.boolean(), error: v.optional(v.object({ message: v.string() })) }),
    ),
  ),
  isScan: true as const,
};
export const listLabels = ofWallet("listlabels", v.array(v.string()));
export const setLabel = ofWallet("setlabel", v.null());
export const walletProcessPsbt = ofWallet("walletprocesspsbt", v.object({ psbt: v.string() }));
