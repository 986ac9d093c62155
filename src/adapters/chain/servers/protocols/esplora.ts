// Esplora's HTTP API.
import { Agent, request, type IncomingMessage } from "node:http";
import * as v from "valibot";
import { fromHex, toHex, type Hex } from "../../../../base/bytes.js";
import { sha256 } from "../../../../bitcoin/hash.js";
import { splitOutpoint, type Outpoint } from "../../../../bitcoin/transaction.js";
import type { ChainServer } from "../../../../node/settings.js";
import { headerFrom } from "../headers/header.js";
import {
  ANSWER_BYTES_MAX,
  ANSWER_WAIT_MS,
  Hash,
  HexText,
  HISTORY_ENTRIES_MAX,
  isTooLongToList,
  jsonIn,
  limitsUs,
  NO_PACKAGES,
  Proof,
  Rate,
  ServerFault,
  shaped,
  TooLarge,
  tooSlow,
  Uint32,
  unlessTooLarge,
  type HistoryEntry,
  type MerkleProof,
  type Server,
  type ServerTip,
} from "../server.js";
import { openSocket, unreachable } from "./socket.js";

const SOCKETS_MAX = 4;
const BLOCKS_PER_PAGE = 10;
const CONFIRMED_PER_PAGE = 25;
const STATUS = { ok: 200, refused: 400, notFound: 404, tooManyRequests: 429 };

const Block = v.object({
  id: Hash,
  height: Uint32,
  version: v.pipe(v.number(), v.safeInteger()),
  previousblockhash: v.nullish(Hash, "00".repeat(32)),
  merkle_root: Hash,
  timestamp: Uint32,
  bits: Uint32,
  nonce: Uint32,
});
const Blocks = v.pipe(v.array(Block), v.minLength(1));
const Status = v.object({ block_height: v.nullish(Uint32) });
const Transactions = v.array(v.object({ txid: Hash, status: Status }));
const Spend = v.object({ txid: v.nullish(Hash), status: v.nullish(Status) });
const PackageResult = v.object({
  package_msg: v.string(),
  "tx-results": v.record(v.string(), v.object({ error: v.nullish(v.string()) })),
});

interface Answer {
  readonly status: number;
  readonly text: string;
}

async function answerOf(response: IncomingMessage): Promise<Answer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > ANSWER_BYTES_MAX) throw new TooLarge();
    chunks.push(chunk);
  }
  if (response.statusCode === STATUS.tooManyRequests) throw limitsUs();
  return { status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() };
}

/** Redirects are among these: following one would let a server aim the node at any host. */
function unexpected({ status }: Answer, path: string): ServerFault {
  const hint = path.startsWith("/blocks") && status < 500 ? ". Its URL may lack /api" : "";
  return new ServerFault("refusal", `answered /${path.split("/")[1]} with HTTP ${status}${hint}`);
}

/** Unlike in Electrum's protocol, the hash is not reversed. */
const historyPath = (script: Hex): string => `/scripthash/${toHex(sha256(fromHex(script)))}/txs`;

/** A paid server takes its key in the path, so only the usual parts of one are shown. */
function withoutKey(url: string): string {
  const { origin, pathname } = new URL(url);
  const isUsual = (part: string): boolean =>
    /^(|api|v\d|(main|test|sig)net\d?|regtest)$/.test(part);
  const parts = pathname.split("/").map((part) => (isUsual(part) ? part : "…"));
  return origin + parts.join("/").replace(/\/$/, "");
}

export class EsploraServer implements Server {
  readonly url: string;
  readonly headersPerCall = BLOCKS_PER_PAGE * SOCKETS_MAX;
  readonly questionsAtOnce = 2 * SOCKETS_MAX;
  relaysPackages = false;
  private readonly agent = new Agent({ keepAlive: true, maxSockets: SOCKETS_MAX });
  private readonly underWay = new Set<(fault: ServerFault) => void>();

  constructor(private readonly settings: ChainServer) {
    this.url = withoutKey(settings.url);
    this.agent.createConnection = (_, done) => {
      openSocket(settings).then(
        (socket) => done?.(null, socket),
        (fault: Error) => (done as (error: Error) => void)(fault),
      );
      return undefined;
    };
  }

  async tip(): Promise<ServerTip> {
    const [newest] = await this.json(Blocks, "/blocks");
    return { height: newest!.height, hash: newest!.id };
  }

  async headers(fromHeight: number, count: number): Promise<Buffer[]> {
    const pages = [];
    for (let top = fromHeight + count - 1; top >= fromHeight; top -= BLOCKS_PER_PAGE)
      pages.push(this.json(Blocks, `/blocks/${top}`));
    const blocks = new Map((await Promise.all(pages)).flat().map((each) => [each.height, each]));
    const headers = [];
    for (let height = fromHeight; height < fromHeight + count; height += 1) {
      const block = blocks.get(height);
      if (!block) break;
      const { previousblockhash: previousHash, merkle_root: merkleRoot, timestamp: time } = block;
      headers.push(headerFrom({ ...block, previousHash, merkleRoot, time }));
    }
    return headers;
  }

  async history(script: Hex): Promise<HistoryEntry[] | undefined> {
    const first = historyPath(script);
    const newest = await this.historyPage(first);
    const entries = newest ?? [];
    // Some servers let the mempool's transactions push the others off the first page, and a peer
    // can fill that page or make it too large. The later pages hold only those in blocks.
    let isComplete = newest !== undefined && newest.length < CONFIRMED_PER_PAGE;
    while (!isComplete) {
      const last = entries.findLast(({ height }) => height !== undefined);
      const page = await this.historyPage(`${first}/chain${last ? `/${last.txid}` : ""}`);
      if (!page || entries.push(...page) > HISTORY_ENTRIES_MAX) return undefined;
      isComplete = page.length < CONFIRMED_PER_PAGE;
    }
    return entries;
  }

  // One question will do for most. Paging through a busy address could get us limited in each scan.
  async coinHistory(script: Hex, coin: Outpoint): Promise<HistoryEntry[]> {
    const page = await this.historyPage(historyPath(script));
    if (page && page.length < CONFIRMED_PER_PAGE) return page;
    const { txid, index } = splitOutpoint(coin);
    const answer = await this.send(`/tx/${txid}/status`);
    if (answer.status === STATUS.notFound) return [];
    if (answer.status !== STATUS.ok) throw unexpected(answer, "/tx");
    const height = shaped(Status, jsonIn(answer.text), "/tx").block_height ?? undefined;
    if (height === undefined) return [];
    const spend = await this.json(Spend, `/tx/${txid}/outspend/${index}`);
    const spentAt = spend.status?.block_height ?? undefined;
    return [{ txid, height }, ...(spend.txid ? [{ txid: spend.txid, height: spentAt }] : [])];
  }

  async transaction(txid: Hex): Promise<Hex | undefined> {
    const answer = await this.send(`/tx/${txid}/hex`);
    if (answer.status === STATUS.notFound) return undefined;
    if (answer.status !== STATUS.ok) throw unexpected(answer, "/tx");
    return shaped(HexText, answer.text.trim(), "/tx");
  }

  proof(txid: Hex): Promise<MerkleProof> {
    return this.json(Proof, `/tx/${txid}/merkle-proof`);
  }

  async coinbaseId(_height: number, blockHash: Hex): Promise<Hex> {
    const answer = await this.send(`/block/${blockHash}/txid/0`);
    if (answer.status !== STATUS.ok) throw unexpected(answer, "/block");
    return shaped(Hash, answer.text.trim(), "/block");
  }

  async broadcast(transaction: Hex): Promise<string | undefined> {
    const answer = await this.send("/tx", transaction);
    if (answer.status === STATUS.ok) return undefined;
    if (answer.status === STATUS.refused) return answer.text;
    throw unexpected(answer, "/tx");
  }

  async broadcastPackage(transactions: readonly Hex[]): Promise<string | undefined> {
    const answer = await this.send("/txs/package", JSON.stringify(transactions));
    if (answer.status === STATUS.refused) return answer.text;
    if (answer.status !== STATUS.ok) return NO_PACKAGES;
    const result = shaped(PackageResult, jsonIn(answer.text), "/txs/package");
    this.relaysPackages = true;
    const errors = Object.values(result["tx-results"]).flatMap(({ error }) => error ?? []);
    if (result.package_msg === "success" && errors.length === 0) return undefined;
    return [result.package_msg, ...errors].join("; ");
  }

  /** A target that the server does not list gets the estimate of the next shorter one. */
  async feeEstimates(targetsBlocks: readonly number[]): Promise<(number | undefined)[]> {
    const answer = await this.send("/fee-estimates");
    // No fault: it would rest the server just before each scan, which the others then answer alone.
    if (answer.status !== STATUS.ok) return targetsBlocks.map(() => undefined);
    const rates = shaped(v.record(v.string(), Rate), jsonIn(answer.text), "/fee-estimates");
    const listed = Object.keys(rates).sort((a, b) => Number(a) - Number(b));
    return targetsBlocks.map((blocks) => {
      const target = listed.findLast((each) => Number(each) <= blocks && rates[each]! > 0);
      return target === undefined ? undefined : rates[target];
    });
  }

  feeFloor(): Promise<number> {
    return Promise.resolve(0);
  }

  disconnect(): void {
    for (const fail of this.underWay) fail(new ServerFault("away", "was disconnected"));
    this.agent.destroy();
  }

  /** Undefined if it is too much to list. */
  private async historyPage(path: string): Promise<HistoryEntry[] | undefined> {
    const answer = await this.send(path).catch(unlessTooLarge);
    if (!answer || (answer.status !== STATUS.ok && isTooLongToList(answer.text))) return undefined;
    if (answer.status !== STATUS.ok) throw unexpected(answer, path);
    const page = shaped(Transactions, jsonIn(answer.text), "/scripthash");
    if (page.length > HISTORY_ENTRIES_MAX) return undefined;
    return page.map(({ txid, status }) => ({ txid, height: status.block_height ?? undefined }));
  }

  private async json<Schema extends v.GenericSchema>(
    schema: Schema,
    path: string,
  ): Promise<v.InferOutput<Schema>> {
    const answer = await this.send(path);
    if (answer.status !== STATUS.ok) throw unexpected(answer, path);
    return shaped(schema, jsonIn(answer.text), `/${path.split("/")[1]}`);
  }

  private send(path: string, body?: string): Promise<Answer> {
    const { host, pathname } = new URL(this.settings.url + path);
    const method = body === undefined ? "GET" : "POST";
    const type = body?.startsWith("[") ? "application/json" : "text/plain";
    const headers = { host, "user-agent": "amikopay", ...(body && { "content-type": type }) };
    return new Promise((resolve, reject) => {
      // The agent's sockets lead to the server, with TLS if its URL asks for that.
      const call = request({ agent: this.agent, method, path: pathname, headers });
      const finish = (): void => {
        clearTimeout(timer);
        this.underWay.delete(fail);
      };
      const fail = (error: unknown): void => {
        finish();
        reject(unreachable(error));
        call.destroy();
      };
      const timer = setTimeout(() => fail(tooSlow()), ANSWER_WAIT_MS);
      this.underWay.add(fail);
      call.on("response", (response) => void answerOf(response).then(resolve).then(finish, fail));
      call.on("error", (error: NodeJS.ErrnoException) => {
        // A server may close an idle connection just as we use it again.
        const isStale = call.reusedSocket && error.code === "ECONNRESET" && this.underWay.has(fail);
        if (!isStale) return fail(error);
        finish();
        resolve(this.send(path, body));
      });
      call.end(body);
    });
  }
}
