// Electrum's protocol, in versions 1.4 to 1.6.
import * as v from "valibot";
import { fromHex, toHex, type Hex } from "../../../../base/bytes.js";
import type { Result } from "../../../../base/result.js";
import { quotedInBrief } from "../../../../base/text.js";
import { sha256 } from "../../../../bitcoin/hash.js";
import type { ChainServer } from "../../../../node/settings.js";
import { HEADER_BYTES, hashOf, splitHeaders } from "../headers/header.js";
import {
  Hash,
  HexText,
  HISTORY_ENTRIES_MAX,
  isTooLongToList,
  NO_PACKAGES,
  Proof,
  Rate,
  ServerFault,
  shaped,
  Uint32,
  unlessTooLarge,
  type HistoryEntry,
  type MerkleProof,
  type Server,
  type ServerTip,
} from "../server.js";
import { ElectrumConnection } from "./electrum-connection.js";
import { openSocket } from "./socket.js";

const VERSIONS = ["1.4", "1.6"];
/** Rates come in bitcoins for 1,000 virtual bytes. */
const SAT_PER_VBYTE = 100_000;

const Header = v.pipe(HexText, v.length(2 * HEADER_BYTES));
const Version = v.tuple([v.string(), v.string()]);
const Tip = v.object({ height: Uint32, hex: Header });
const Headers = v.union([v.object({ headers: v.array(Header) }), v.object({ hex: HexText })]);
const History = v.array(v.object({ tx_hash: Hash, height: v.union([Uint32, v.literal(-1)]) }));
// The protocol asks for the bare id, but romanz/electrs wraps it.
const IdAtPosition = v.union([Hash, v.object({ tx_hash: Hash }), v.object({ tx_id: Hash })]);
const PackageResult = v.object({
  success: v.boolean(),
  errors: v.optional(v.array(v.object({ error: v.string() })), []),
});

function refusal(method: string, reason: string): ServerFault {
  return new ServerFault("refusal", `refused ${method}, saying ${quotedInBrief(reason)}`);
}

export class ElectrumServer implements Server {
  readonly url: string;
  readonly headersPerCall = 2_016;
  // ElectrumX holds small answers back for up to a second, so each round of questions is dear.
  readonly questionsAtOnce = 100;
  private hasVersion16 = false;
  private connection?: ElectrumConnection;
  private connecting?: Promise<ElectrumConnection>;
  private disconnections = 0;

  constructor(private readonly settings: ChainServer) {
    this.url = settings.url;
  }

  get relaysPackages(): boolean {
    return this.hasVersion16;
  }

  async tip(): Promise<ServerTip> {
    const { height, hex } = await this.call(Tip, "blockchain.headers.subscribe");
    return { height, hash: hashOf(fromHex(hex)) };
  }

  async headers(fromHeight: number, count: number): Promise<Buffer[]> {
    const answer = await this.call(Headers, "blockchain.block.headers", fromHeight, count);
    const hex = "hex" in answer ? answer.hex : answer.headers.join("");
    return splitHeaders(Buffer.from(hex, "hex")).slice(0, count);
  }

  // Asked afresh each time. A subscription would save calls, but its news of a spend arrives after
  // that of the block, and a scan in between would take the block for one without the spend.
  async history(script: Hex): Promise<HistoryEntry[] | undefined> {
    const method = "blockchain.scripthash.get_history";
    const scriptHash = toHex(sha256(fromHex(script)).toReversed());
    const connection = await this.connected();
    const answer = await connection.ask(method, [scriptHash], true).catch(unlessTooLarge);
    if (!answer) return undefined;
    if (!answer.ok) {
      if (isTooLongToList(answer.error)) return undefined;
      throw refusal(method, answer.error);
    }
    const entries = shaped(History, answer.value, method);
    if (entries.length > HISTORY_ENTRIES_MAX) return undefined;
    return entries.map(({ tx_hash: txid, height }) => (height > 0 ? { txid, height } : { txid }));
  }

  async transaction(txid: Hex): Promise<Hex | undefined> {
    const method = "blockchain.transaction.get";
    const answer = await this.ask(method, txid);
    return answer.ok ? shaped(HexText, answer.value, method) : undefined;
  }

  proof(txid: Hex, height: number): Promise<MerkleProof> {
    return this.call(Proof, "blockchain.transaction.get_merkle", txid, height);
  }

  async coinbaseId(height: number): Promise<Hex> {
    const method = "blockchain.transaction.id_from_pos";
    const answer = await this.call(IdAtPosition, method, height, 0, false);
    if (typeof answer === "string") return answer;
    return "tx_hash" in answer ? answer.tx_hash : answer.tx_id;
  }

  async broadcast(transaction: Hex): Promise<string | undefined> {
    const answer = await this.ask("blockchain.transaction.broadcast", transaction);
    // ElectrumX puts the whole transaction after the reason.
    return answer.ok ? undefined : answer.error.replace(`[${transaction}]`, "");
  }

  async broadcastPackage(transactions: readonly Hex[]): Promise<string | undefined> {
    await this.connected();
    if (!this.hasVersion16) return NO_PACKAGES;
    const method = "blockchain.transaction.broadcast_package";
    const answer = await this.ask(method, transactions);
    if (!answer.ok) return answer.error;
    const { success, errors } = shaped(PackageResult, answer.value, method);
    return success && errors.length === 0 ? undefined : errors.map(({ error }) => error).join("; ");
  }

  feeEstimates(targetsBlocks: readonly number[]): Promise<(number | undefined)[]> {
    const method = "blockchain.estimatefee";
    return Promise.all(
      targetsBlocks.map(async (blocks) => {
        const answer = await this.ask(method, blocks);
        const rate = answer.ok ? shaped(Rate, answer.value, method) : 0;
        return rate > 0 ? rate * SAT_PER_VBYTE : undefined;
      }),
    );
  }

  async feeFloor(): Promise<number> {
    await this.connected();
    const method = this.hasVersion16 ? "mempool.get_info" : "blockchain.relayfee";
    const answer = await this.ask(method);
    if (!answer.ok) return 0;
    const floor = shaped(v.union([Rate, v.object({ mempoolminfee: Rate })]), answer.value, method);
    return (typeof floor === "number" ? floor : floor.mempoolminfee) * SAT_PER_VBYTE;
  }

  disconnect(): void {
    this.disconnections += 1;
    this.connection?.end(new ServerFault("away", "was disconnected"));
  }

  private async call<Schema extends v.GenericSchema>(
    schema: Schema,
    method: string,
    ...params: unknown[]
  ): Promise<v.InferOutput<Schema>> {
    const answer = await this.ask(method, ...params);
    if (answer.ok) return shaped(schema, answer.value, method);
    throw refusal(method, answer.error);
  }

  private async ask(method: string, ...params: unknown[]): Promise<Result<unknown>> {
    return (await this.connected()).ask(method, params);
  }

  private connected(): Promise<ElectrumConnection> {
    if (this.connecting) return this.connecting;
    if (this.connection && !this.connection.fault) return Promise.resolve(this.connection);
    return (this.connecting = this.connect().finally(() => (this.connecting = undefined)));
  }

  private async connect(): Promise<ElectrumConnection> {
    const before = this.disconnections;
    const connection = new ElectrumConnection(await openSocket(this.settings));
    this.connection = connection;
    if (this.disconnections !== before) this.disconnect();
    try {
      const answer = await connection.ask("server.version", ["amikopay", VERSIONS]);
      if (!answer.ok) throw refusal("versions 1.4 to 1.6 of the protocol", answer.error);
      this.hasVersion16 = shaped(Version, answer.value, "server.version")[1].startsWith("1.6");
      return connection;
    } catch (error) {
      this.disconnect();
      throw error;
    }
  }
}
