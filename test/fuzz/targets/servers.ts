// What Electrum and Esplora servers send, and the file of headers.
import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import {
  decodeHeaders,
  encodeHeaders,
} from "../../../src/adapters/chain/servers/headers/header-file.js";
import { rootOfProof } from "../../../src/adapters/chain/servers/merkle.js";
import { ElectrumConnection } from "../../../src/adapters/chain/servers/protocols/electrum-connection.js";
import { ElectrumServer } from "../../../src/adapters/chain/servers/protocols/electrum.js";
import { EsploraServer } from "../../../src/adapters/chain/servers/protocols/esplora.js";
import { ServerFault } from "../../../src/adapters/chain/servers/server.js";
import { refuse } from "../../../src/base/result.js";
import { isAccepted } from "../oracle.js";
import type { Target } from "../target.js";

export const TXID = "ab".repeat(32);

const QUESTIONS = [
  (server) => server.tip(),
  async (server) => (await server.headers(0, 2)).forEach(({ length }) => assert.equal(length, 80)),
  (server) => server.history("51"),
  async (server) => rootOfProof(TXID, await server.proof(TXID, 1)),
  (server) => server.feeEstimates([2]),
  (server) => server.broadcastPackage(["00", "00"]),
];

/** The first character chooses the question. */
function outcomeOf(server, input: Buffer): Promise<boolean> {
  return QUESTIONS[(input[0] ?? 0) % QUESTIONS.length](server).then(
    () => true,
    (error) => {
      if (error instanceof ServerFault) return isAccepted(refuse(error.message), input.toString());
      throw error;
    },
  );
}

export const target: Target = {
  /** The rest is all that the server sends before it closes the connection. */
  electrum(input) {
    const socket = Object.assign(new EventEmitter(), {
      write: () => [socket.emit("data", input.subarray(1)), socket.emit("close")],
      destroy() {},
    });
    const server = new ElectrumServer({ url: "tcp://127.0.0.1:1" });
    const connection = new ElectrumConnection(socket);
    Object.assign(server, { connected: async () => connection, hasVersion16: true });
    return outcomeOf(server, input);
  },

  /** The rest is the body of the first answer. */
  esplora(input) {
    const bodies = [input.subarray(1).toString()];
    const server = new EsploraServer({ url: "http://127.0.0.1:1" });
    Object.assign(server, { send: async () => ({ status: 200, text: bodies.pop() ?? "[]" }) });
    return outcomeOf(server, input);
  },

  headerFile(input) {
    const { network, chain } = decodeHeaders(input) ?? {};
    if (chain) assert.equal(decodeHeaders(encodeHeaders(network, chain)).chain.hash, chain.hash);
    return chain !== undefined;
  },
};
