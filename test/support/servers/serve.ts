// Small Electrum and Esplora servers on loopback. Whatever a test puts in `lies` takes the place of
// the index's method of that name, and gets the true answer first.
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { createServer as createTlsServer } from "node:tls";
import { Block, crypto, Transaction } from "bitcoinjs-lib";
import type { Untyped } from "../loose.js";

const reversed = (hex) => Buffer.from(hex, "hex").reverse().toString("hex");
const shown = (hash) => Buffer.from(hash).reverse().toString("hex");

function withLies(index) {
  const lies: Untyped = {};
  const told = new Proxy(index, {
    get:
      (_, name) =>
      async (...given) =>
        lies[name] ? lies[name](() => index[name](...given), ...given) : index[name](...given),
  });
  return { lies, told };
}

export async function listening(server, scheme, path = "") {
  const sockets = new Set<Untyped>();
  server.on("connection", (socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return {
    url: `${scheme}://127.0.0.1:${port}${path}`,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
    restart: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
}

function electrumMethods(index, version) {
  const isNew = version === "1.6";
  const hexAt = async (height) => (await index.header(height))?.toString("hex");
  return {
    "server.version": () => ["test server", version],
    async "blockchain.headers.subscribe"() {
      const height = await index.height();
      return { height, hex: await hexAt(height) };
    },
    async "blockchain.block.headers"(from, count) {
      if (!(await hexAt(from))) await index.height();
      const all = await Promise.all(Array.from({ length: count }, (_, at) => hexAt(from + at)));
      const headers = all.filter(Boolean);
      return {
        count: headers.length,
        max: 2_016,
        ...(isNew ? { headers } : { hex: all.join("") }),
      };
    },
    "blockchain.scripthash.get_history": async (hash) =>
      (await index.history(reversed(hash))).map(({ txid, height = 0 }) => ({
        tx_hash: txid,
        height,
      })),
    "blockchain.transaction.get": async (txid) =>
      (await index.transaction(txid)) ?? Promise.reject(new Error("No such transaction")),
    "blockchain.transaction.get_merkle": (txid) => index.proof(txid),
    "blockchain.transaction.id_from_pos": (height) => index.coinbaseId(height),
    "blockchain.transaction.broadcast": (hex) => index.broadcast(hex),
    "blockchain.estimatefee": async (blocks) => (await index.estimate(blocks)) / 100_000 || -1,
    ...(isNew
      ? {
          "mempool.get_info": async () => ({ mempoolminfee: (await index.floor()) / 100_000 }),
          async "blockchain.transaction.broadcast_package"(hexes) {
            const result = await index.broadcastPackage(hexes);
            const errors = Object.values<Untyped>(result["tx-results"]).filter(
              ({ error }) => error,
            );
            return { success: result.package_msg === "success", errors };
          },
        }
      : { "blockchain.relayfee": () => 0.00001 }),
  };
}

/** `tls` has a `key` and a `cert`. An error that a lie throws may have a `code`. */
export async function serveElectrum(index, { version = "1.6", tls = undefined } = {}) {
  const { lies, told } = withLies(index);
  const methods = electrumMethods(told, version);
  function serve(socket) {
    socket.setNoDelay();
    const lines = createInterface({ input: socket }).on("error", () => {});
    lines.on("line", async (line) => {
      if (!line.startsWith("{")) return socket.end("unknown protocol\n");
      const { id, method, params } = JSON.parse(line);
      const answer = await (async () => methods[method](...params))().then(
        (result) => ({ result }),
        ({ code = 1, message }) => ({ error: { code, message } }),
      );
      socket.write(`${JSON.stringify({ jsonrpc: "2.0", id, ...answer })}\n`);
    });
  }
  const server = tls ? createTlsServer(tls, serve) : createServer(serve);
  return { lies, ...(await listening(server, tls ? "ssl" : "tcp")) };
}

const notFound = () => Promise.reject(Object.assign(new Error("not found"), { status: 404 }));

const statusAt = (height) => ({ confirmed: height !== undefined, block_height: height });

function esploraRoutes(index, hasPackages): [RegExp, (...given) => Promise<unknown>][] {
  async function blocks(top) {
    const tip = await index.height();
    if (top > tip) return notFound();
    const page = [];
    for (let height = Number(top ?? tip); height >= 0 && page.length < 10; height -= 1) {
      const block = Block.fromBuffer(await index.header(height));
      const { version, timestamp, bits, nonce } = block;
      page.push({
        ...{ id: block.getId(), height, version, timestamp, bits, nonce },
        merkle_root: shown(block.merkleRoot),
        previousblockhash: height > 0 ? shown(block.prevHash) : null,
      });
    }
    return page;
  }
  async function coinbaseId(hash) {
    for (let height = await index.height(); height >= 0; height -= 1)
      if (Block.fromBuffer(await index.header(height)).getId() === hash)
        return index.coinbaseId(height);
    return notFound();
  }
  async function transactions(hash, chain, lastSeen) {
    const all = (await index.history(hash)).toReversed().map(({ txid, height, vout }) => ({
      txid,
      vout,
      status: statusAt(height),
    }));
    const confirmed = all.filter(({ status }) => status.confirmed);
    const waiting = chain ? [] : all.filter(({ status }) => !status.confirmed).slice(0, 50);
    const from = confirmed.findIndex(({ txid }) => txid === lastSeen) + 1;
    // In mempool/electrs, the mempool's transactions push the others off the first page.
    return [...waiting, ...confirmed.slice(from, from + 25)].slice(0, 50);
  }
  /** The history of the output's script. */
  async function around(txid, vout) {
    const hex = await index.transaction(txid);
    const script = hex && Transaction.fromHex(hex).outs[vout]?.script;
    return script ? index.history(Buffer.from(crypto.sha256(script)).toString("hex")) : [];
  }
  async function status(txid) {
    const entry = (await around(txid, 0)).find((each) => each.txid === txid);
    return entry ? statusAt(entry.height) : notFound();
  }
  async function outspend(maker, vout) {
    for (const { txid, height } of await around(maker, vout)) {
      const hex = await index.transaction(txid);
      const inputs = hex ? Transaction.fromHex(hex).ins : [];
      if (inputs.some((each) => shown(each.hash) === maker && each.index === Number(vout)))
        return { spent: true, txid, status: statusAt(height) };
    }
    return { spent: false };
  }
  async function estimates() {
    const targets = [1, 2, 6, 10, 20, 144, 1_008];
    const rates = await Promise.all(targets.map((blocks) => index.estimate(blocks)));
    return Object.fromEntries(targets.map((blocks, at) => [blocks, rates[at]]));
  }
  return [
    [/^GET \/api\/blocks(?:\/(\d+))?$/, blocks],
    [/^GET \/api\/scripthash\/(\w+)\/txs(\/chain(?:\/(\w+))?)?$/, transactions],
    [/^GET \/api\/block\/(\w+)\/txid\/0$/, coinbaseId],
    [/^GET \/api\/tx\/(\w+)\/hex$/, async (txid) => (await index.transaction(txid)) ?? notFound()],
    [/^GET \/api\/tx\/(\w+)\/merkle-proof$/, (txid) => index.proof(txid).catch(notFound)],
    [/^GET \/api\/tx\/(\w+)\/status$/, status],
    [/^GET \/api\/tx\/(\w+)\/outspend\/(\d+)$/, outspend],
    [/^GET \/api\/fee-estimates$/, estimates],
    [/^POST \/api\/tx$/, (hex) => index.broadcast(hex)],
    [
      /^POST \/api\/txs\/package$/,
      (body) => (hasPackages ? index.broadcastPackage(JSON.parse(body)) : notFound()),
    ],
  ];
}

/** An error that a lie throws may have a `status`. */
export async function serveEsplora(index, { hasPackages = false, tls = undefined } = {}) {
  const { lies, told } = withLies(index);
  const routes = esploraRoutes(told, hasPackages);
  async function serve(request, response) {
    const line = `${request.method} ${request.url}`;
    const [pattern, answer] = routes.find(([each]) => each.test(line)) ?? [/^/, notFound];
    try {
      const result = await answer(...pattern.exec(line).slice(1), await text(request));
      response.end(typeof result === "string" ? result : JSON.stringify(result));
    } catch ({ status = 400, message }) {
      response.writeHead(status).end(message);
    }
  }
  const server = tls ? createHttpsServer(tls, serve) : createHttpServer(serve);
  return { lies, ...(await listening(server, tls ? "https" : "http", "/api")) };
}
