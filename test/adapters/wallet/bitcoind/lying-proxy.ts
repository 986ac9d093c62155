import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/**
 * Stands in front of the test's bitcoind. `proxy.lies[method]` gets the true result and the
 * parameters, and returns the result to send. `proxy.heard` has every request.
 */
export async function lyingProxy(bitcoind) {
  const proxy = { lies: {}, heard: [], settings: undefined };
  const server = createServer(async (incoming, outgoing) => {
    const body = await text(incoming);
    proxy.heard.push(body);
    const headers = { authorization: incoming.headers.authorization };
    const post = request(bitcoind.url + incoming.url, { method: "POST", headers, agent: false });
    const [response] = await once(post.end(body), "response");
    const answers = JSON.parse(await text(response));
    for (const [at, { method, params }] of JSON.parse(body).entries()) {
      const lie = proxy.lies[method];
      if (lie && !answers[at].error) answers[at].result = await lie(answers[at].result, params);
    }
    outgoing.setHeader("content-type", "application/json").end(JSON.stringify(answers));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  proxy.settings = { ...bitcoind.settings(), url, holdsKeys: true };
  return proxy;
}
