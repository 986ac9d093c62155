// Esplora's HTTP API.
import { Agent, request, type IncomingMessage } from "node:http";
import * as v from "valibot";
import { fromHex, toHex, type Hex } from "../../../../base/bytes.js";
import { sha256 } from "../../../../bitcoin/hash.js";
import type { ChainServer } from "../../../../node/settings.js";
import { headerFrom } from "../headers/header.js";
import {
  ANSWER_BYTES_MAX,
  ANSWER_WAIT_MS,
  Hash,
  HexText,
  HISTORY_ENTRIES_MAX,
  jsonIn,
  limitsUs,
  NO_PACKAGES,
  Proof,
  Rate,
  ServerFault,
  shaped,
  tooLarge,
  tooSlow,
  Uint32,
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
const Transactions = v.array(
  v.object({ txid: Hash, status: v.object({ block_height: v.nullish(Uint32) }) }),
);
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
    if (bytes > ANSWER_BYTES_MAX) throw tooLarge();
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

export class EsploraServer implements Server {
  readonly url: string;
  readonly headersPerCall = BLOCKS_PER_PAGE * SOCKETS_MAX;
  readonly questionsAtOnce = 2 * SOCKETS_MAX;
  relaysPackages = false;
  private readonly agent = new Agent({ keepAlive: true, maxSockets: SOCKETS_MAX });
  private readonly underWay = new Set<(fault: ServerFault) => void>();

  constructor(settings: ChainServer) {
    this.url = settings.url;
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
    // Unlike in Electrum's protocol, the hash is not reversed.
    const first = `/scripthash/${toHex(sha256(fromHex(script)))}/txs`;
    const entries: HistoryEntry[] = [];
    for (let path = first; ;) {
      const page = await this.json(Transactions, path);
      for (const { txid, status } of page)
        entries.push({ txid, height: status.block_height ?? undefined });
      if (entries.length > HISTORY_ENTRIES_MAX) return undefined;
      const confirmed = page.filter(({ status }) => typeof status.block_height === "number");
      if (confirmed.length < CONFIRMED_PER_PAGE) return entries;
      path = `${first}/chain/${confirmed.at(-1)!.txid}`;
    }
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
    const rates = await this.json(v.record(v.string(), Rate), "/fee-estimates");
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

  private async json<Schema extends v.GenericSchema>(
    schema: Schema,
    path: string,
  ): Promise<v.InferOutput<Schema>> {
    const answer = await this.send(path);
    if (answer.status !== STATUS.ok) throw unexpected(answer, path);
    return shaped(schema, jsonIn(answer.text), `/${path.split("/")[1]}`);
  }

  private send(path: string, body?: string): Promise<Answer> {
    const { host, pathname } = new URL(this.url + path);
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
