// JSON-RPC with one message on each line, as Electrum servers speak it.
import type { Socket } from "node:net";
import * as v from "valibot";
import { ok, refuse, type Result } from "../../../../base/result.js";
import {
  ANSWER_BYTES_MAX,
  ANSWER_WAIT_MS,
  jsonIn,
  limitsUs,
  ServerFault,
  TooLarge,
  tooSlow,
} from "../server.js";
import { unreachable } from "./socket.js";

const NEWLINE = 0x0a;
/** Between two answers. We subscribe to nothing but blocks, so more is a flood. */
const UNASKED_MESSAGES_MAX = 10_000;
/** ElectrumX's codes for "excessive resource usage" and "server busy". */
const LIMIT_CODES = [-101, -102];

/** Of each end of an answer that is too large. Its id is before or after its result. */
const EDGE_BYTES = 100;

const Message = v.object({
  id: v.optional(v.unknown()),
  result: v.optional(v.unknown()),
  error: v.nullish(
    v.union([
      v.object({ code: v.optional(v.number()), message: v.string() }),
      // Blockstream's electrs sends only the text.
      v.pipe(
        v.string(),
        v.transform((message) => ({ code: undefined, message })),
      ),
    ]),
  ),
});

interface Question {
  resolve(answer: Result<unknown>): void;
  reject(fault: ServerFault): void;
  readonly timer: NodeJS.Timeout;
  readonly mayBeLong: boolean;
}

export class ElectrumConnection {
  /** Why it has ended. */
  fault?: ServerFault;
  private readonly open = new Map<unknown, Question>();
  private nextId = 0;
  private parts: Buffer[] = [];
  private partsBytes = 0;
  private unasked = 0;

  constructor(private readonly socket: Socket) {
    socket.on("data", (chunk: Buffer) => this.onData(chunk));
    socket.on("error", (error) => this.end(unreachable(error)));
    socket.on("close", () => this.end(unreachable({ code: "ECONNRESET" })));
  }

  /**
   * A refusal holds the server's own words. If the answer may be long, one that is too large fails
   * this question alone.
   */
  ask(method: string, params: readonly unknown[], mayBeLong = false): Promise<Result<unknown>> {
    if (this.fault) return Promise.reject(this.fault);
    return new Promise((resolve, reject) => {
      const id = this.nextId++;
      const timer = setTimeout(() => this.end(tooSlow()), ANSWER_WAIT_MS);
      this.open.set(id, { resolve, reject, timer, mayBeLong });
      this.socket.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
    });
  }

  end(fault: ServerFault): void {
    this.fault ??= fault;
    this.socket.destroy();
    for (const question of this.open.values()) {
      clearTimeout(question.timer);
      question.reject(this.fault);
    }
    this.open.clear();
  }

  private onData(chunk: Buffer): void {
    for (let rest = chunk; rest.length > 0 && !this.fault;) {
      const end = rest.indexOf(NEWLINE);
      const part = end < 0 ? rest : rest.subarray(0, end);
      this.parts.push(part);
      this.partsBytes += part.length;
      const isTooLarge = this.partsBytes > ANSWER_BYTES_MAX;
      if (isTooLarge) {
        if (![...this.open.values()].some(({ mayBeLong }) => mayBeLong))
          return this.end(new TooLarge());
        const all = Buffer.concat(this.parts);
        this.parts = [Buffer.concat([all.subarray(0, EDGE_BYTES), all.subarray(-EDGE_BYTES)])];
      }
      if (end < 0) return;
      const line = Buffer.concat(this.parts).toString();
      [this.parts, this.partsBytes, rest] = [[], 0, rest.subarray(end + 1)];
      if (isTooLarge) this.onTooLarge(line);
      else this.onLine(line);
    }
  }

  private onTooLarge(edges: string): void {
    const id = Number(/"id"\s*:\s*(\d+)/.exec(edges)?.[1]);
    const question = this.open.get(id);
    if (!question?.mayBeLong) return this.end(new TooLarge());
    this.open.delete(id);
    clearTimeout(question.timer);
    question.reject(new TooLarge());
  }

  private onLine(line: string): void {
    const message = v.safeParse(Message, jsonIn(line));
    if (!message.success) {
      return this.end(new ServerFault("unfit", "does not speak Electrum's protocol on that port"));
    }
    const { id, result, error } = message.output;
    if (LIMIT_CODES.includes(error?.code ?? 0)) return this.end(limitsUs());
    const question = this.open.get(id);
    if (!question) {
      this.unasked += 1;
      if (this.unasked > UNASKED_MESSAGES_MAX)
        this.end(new ServerFault("unfit", "floods this node with messages"));
      return;
    }
    this.unasked = 0;
    this.open.delete(id);
    clearTimeout(question.timer);
    question.resolve(error ? refuse(error.message) : ok(result));
  }
}
