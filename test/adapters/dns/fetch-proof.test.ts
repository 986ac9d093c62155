import { once } from "node:events";
import { createServer } from "node:net";
import packet from "dns-packet";
import { expect, onTestFinished, test } from "vitest";
import { fetchProof } from "../../../src/adapters/dns/fetch-proof.js";
import { openDns } from "../../../src/adapters/dns/open-dns.js";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import { decodeProof } from "../../../src/wire/dns/records.js";
import { recordOf, serveDns, threeZones } from "../../support/dns.js";

const URI = `bitcoin:?lno=${"q".repeat(600)}`;
const BOB = recordOf("bob");

async function lookUp(root, server?) {
  const proof = await fetchProof(server ?? (await serveDns(root)), BOB);
  const name = { user: "bob", domain: "shop.test" };
  const outcome = uriInProof(proof, name, [root.rootKey], Date.now());
  return { proof, said: outcome.ok ? outcome.value : outcome.error.code };
}

/** A server that does to each query whatever it is told. */
async function rawServer(onQuery) {
  const server = createServer((socket) => {
    socket.on("error", () => undefined);
    socket.on("data", (bytes) => onQuery(socket, packet.streamDecode(bytes)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { host: "127.0.0.1", port: server.address().port };
}

test("a proof has every zone on the way, through a DNAME to a wildcard", async () => {
  const { root, top, shop } = threeZones();
  shop.set({ name: "_bitcoin-payment.shop.test", type: "DNAME", data: "host.test" });
  top.delegate("host.test").setText("*.user.host.test", URI);
  const { proof, said } = await lookUp(root);
  expect(said).toBe(URI);
  // LDK takes no record that nobody has signed.
  expect(decodeProof(proof).map(({ type }) => type)).not.toContain("CNAME");
});

test("a name that does not exist gives a proof without a record", async () => {
  expect((await lookUp(threeZones().root)).said).toBe("no-record");
});

test("answers may come a few bytes at a time", async () => {
  const { root, shop } = threeZones();
  shop.setText(BOB, URI);
  const server = await rawServer(async (socket, { id, questions: [{ name, type }] }) => {
    const sections = root.resolve(name, type, Date.now());
    const bytes = packet.streamEncode({ type: "response", id, ...sections });
    socket.setNoDelay();
    for (const part of [bytes.subarray(0, 1), bytes.subarray(1, 30), bytes.subarray(30)]) {
      socket.write(part);
      await new Promise(setImmediate);
    }
  });
  expect((await lookUp(root, server)).said).toBe(URI);
});

const answering =
  (fields) =>
  (socket, { id }) =>
    socket.write(packet.streamEncode({ type: "response", id, ...fields }));

test.each([
  ["hangs up", (socket) => socket.end(), /hung up/],
  ["sends rubbish", (socket) => socket.write(Buffer.of(0, 2, 1, 2)), /no answer/],
  ["refuses", answering({ flags: 5 }), /REFUSED.*dnsServer/],
  ["fails", answering({ flags: 2 }), /SERVFAIL.*again/],
  ["refers", answering({ authorities: [{ name: "test", type: "NS", data: "a" }] }), /recursive/],
  ["has no DNSSEC", answering({ answers: [{ name: BOB, type: "TXT", data: "a" }] }), /DNSSEC/],
])("a server that %s is named as the cause", async (_, onQuery, cause) => {
  const server = await rawServer(onQuery);
  const error = await fetchProof(server, BOB).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: "UserError", message: expect.stringMatching(cause) });
  expect(error.message).toContain(`127.0.0.1:${server.port}`);
});

test("a server's own words are shown as text", async () => {
  const server = await serveDns(() => Promise.reject(new Error("busy\x1b[2J")));
  await expect(fetchProof(server, BOB)).rejects.toThrow("busy\\u001b[2J");
});

test("a node that stops does not wait for a silent server", async () => {
  const dns = openDns({ server: await rawServer(() => dns.close()), answersPeers: false });
  await expect(dns.fetchProof(BOB)).rejects.toThrow(/stopping/);
});
