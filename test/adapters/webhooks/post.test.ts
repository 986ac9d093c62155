import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { postEvent } from "../../../src/adapters/webhooks/post.js";

const EVENT = { type: "payment-received", receipt: 'Zoë\'s "tea"\r\n' };

async function receiver(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const hook = { url: `http://127.0.0.1:${server.address().port}/paid`, secret: "sécret" };
  return {
    server,
    post: (signal = new AbortController().signal) => postEvent(hook, EVENT, signal),
  };
}

test("the header is the HMAC of the very bytes of the body", async () => {
  let seen;
  const { post } = await receiver(async (request, response) => {
    seen = { body: await buffer(request), header: request.headers["x-eclair-hmac"] };
    response.writeHead(204).end();
  });
  expect(await post()).toBeUndefined();
  expect(JSON.parse(seen.body)).toEqual(EVENT);
  expect(seen.header).toBe(createHmac("sha256", "sécret").update(seen.body).digest("hex"));
});

test("a redirect is a failure, and is not followed", async () => {
  const paths = [];
  const { post } = await receiver((request, response) => {
    paths.push(request.url);
    response.writeHead(307, { location: "/elsewhere" }).end();
  });
  expect([await post(), paths]).toEqual(["it answered with status 307", ["/paid"]]);
});

test("an answer without end counts by its status", async () => {
  const { post } = await receiver((_request, response) => response.write("x"));
  expect(await post()).toBeUndefined();
});

test("a node that stops does not wait for a silent receiver", async () => {
  const stopping = new AbortController();
  const { post } = await receiver(() => stopping.abort());
  expect(await post(stopping.signal)).toMatch(/cannot be reached/);
});
