import { once } from "node:events";
import { createServer } from "node:http";
import type { Socket } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { openBitcoind } from "../../../../src/adapters/chain/bitcoind/open-bitcoind.js";

/** A loopback server that closes when the running test ends. */
export async function serve(listener, host = "127.0.0.1") {
  const server = createServer(listener).listen(0, host);
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${server.address().port}`;
}

export function connect(url, settings = {}, limits = {}) {
  const node = openBitcoind(
    { kind: "bitcoind", url, logins: [], allowMainnet: false, ...settings },
    limits,
  );
  onTestFinished(() => node.chain.close());
  return node;
}

export const chainInfo = (fields) => ({
  chain: "regtest",
  blocks: 7,
  bestblockhash: "07".repeat(32),
  headers: 7,
  initialblockdownload: false,
  ...fields,
});

/** A number with exactly these digits on the wire. */
export const digits = (number) => `<${number}>`;

export const rpcError = (code, message) => () => {
  throw { code, message };
};

/** Answers each method with its value, or with what its function returns or throws. */
export async function mockBitcoind(results = {}, host?) {
  const methods = {
    getblockchaininfo: chainInfo(),
    getmempoolinfo: { mempoolminfee: digits("0.00000100") },
    listsinceblock: { transactions: [] },
    ...results,
  };
  const seen = [];
  const sockets = new Set<Socket>();
  const url = await serve(async (request, response) => {
    sockets.add(request.socket);
    const login = Buffer.from(request.headers.authorization?.slice(6) ?? "", "base64").toString();
    const answers = JSON.parse(await text(request)).map(({ id, method, params }) => {
      seen.push({ method, login });
      const result = methods[method] ?? rpcError(-32601, "Method not found");
      try {
        return { id, error: null, result: result instanceof Function ? result(...params) : result };
      } catch (error) {
        return { id, error, result: null };
      }
    });
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(answers).replace(/"<([\d.]+)>"/g, "$1"));
  }, host);
  return { url, seen, sockets };
}
