import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";

/** Stands in front of bitcoind, which has no estimates on regtest, and gives this one for any target. */
export async function startFeeMarket(bitcoind, satPerVbyte: number) {
  async function answer(incoming) {
    const body = await text(incoming);
    const headers = { authorization: incoming.headers.authorization };
    const post = request(bitcoind.url + incoming.url, { method: "POST", headers, agent: false });
    const [response] = await once(post.end(body), "response");
    const truth = await text(response);
    if (!body.includes('"estimatesmartfee"')) return { status: response.statusCode, body: truth };

    // One call, or a batch.
    const answers = JSON.parse(truth);
    const calls = [JSON.parse(body)].flat();
    for (const [at, { result }] of [answers].flat().entries()) {
      if (calls[at].method !== "estimatesmartfee" || !result) continue;
      delete result.errors;
      result.feerate = (satPerVbyte / 100_000).toFixed(8);
    }
    // Core Lightning reads an amount only with the eight decimals that bitcoind prints.
    const json = JSON.stringify(answers).replaceAll(/"feerate":"([\d.]+)"/g, '"feerate":$1');
    return { status: response.statusCode, body: json };
  }

  const server = createServer((incoming, outgoing) =>
    answer(incoming).then(
      ({ status, body }) =>
        outgoing.writeHead(status, { "content-type": "application/json" }).end(body),
      () => outgoing.destroy(),
    ),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    rpcUrl: bitcoind.rpcUrl.replace(/\d+$/, server.address().port),
    stop: () => server.close().closeAllConnections(),
  };
}
