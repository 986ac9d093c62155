// The REST calls of LNbits's and BTCPay's back ends for lnd, as their source makes and reads them.
import { createHash } from "node:crypto";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { libraryLab } from "../../support/library.js";
import { clientsOn, KEYSEND_RECORD, LINE, newSecret } from "./clients.js";

const base64 = (bytes: Buffer) => bytes.toString("base64");
const urlSafe = (bytes: Buffer) => base64(bytes).replaceAll("+", "-").replaceAll("/", "_");

async function lineOverRest() {
  const lab = await libraryLab(LINE);
  const nodes = await clientsOn(lab, "alice", "bob", "carol");
  const [alice, bob, carol] = nodes.map(({ rest, key, env }) => ({ ...rest, key, env }));
  return { lab, alice, bob, carol };
}

test("LNbits's wallet", async () => {
  const { alice, carol } = await lineOverRest();
  expect((await carol.get("/v1/balance/channels")).balance).toBe("300000");
  const paidInvoices = await carol.stream("GET", "/v1/invoices/subscribe");

  const { preimage, hash } = newSecret();
  const description_hash = base64(createHash("sha256").update("[]").digest());
  const made = await carol.post("/v1/invoices", {
    ...{ value: 10_000, private: true, memo: "", expiry: 600, description_hash },
    ...{ r_hash: base64(hash), r_preimage: base64(preimage) },
  });
  expect(made.r_hash).toBe(base64(hash));
  const lookUp = (of: Buffer) => carol.get(`/v1/invoice/${of.toString("hex")}`);
  expect(await lookUp(hash)).toMatchObject({ settled: false, expiry: "600", description_hash });

  // It reads this stream as one JSON value, so there must be only one line.
  const send = (payment_request: string, fee_limit_msat = 20_000) =>
    alice.post("/v2/router/send", {
      ...{ payment_request, fee_limit_msat, timeout_seconds: 30 },
      ...{ no_inflight_updates: true, allow_self_payment: true },
    });
  expect((await send(made.payment_request, 10_999)).result).toMatchObject({
    status: "FAILED",
    failure_reason: "FAILURE_REASON_NO_ROUTE",
    fee_msat: "0",
  });
  const paid = {
    status: "SUCCEEDED",
    payment_hash: hash.toString("hex"),
    payment_preimage: preimage.toString("hex"),
    fee_msat: "11000",
  };
  expect((await send(made.payment_request, 11_000)).result).toMatchObject(paid);
  expect((await lookUp(hash)).settled).toBe(true);
  expect(await paidInvoices.take(2)).toMatchObject([
    { result: { r_hash: made.r_hash, settled: false } },
    { result: { r_hash: made.r_hash, settled: true } },
  ]);
  const track = (of: Buffer) => alice.stream("GET", `/v2/router/track/${urlSafe(of)}`);
  expect(await (await track(hash)).rest()).toMatchObject([{ result: paid }]);

  for (const [ending, state, status] of [
    ["settle", "SETTLED", "SUCCEEDED"],
    ["cancel", "CANCELED", "FAILED"],
  ]) {
    const secret = newSecret();
    const order = { value: 500, private: true, hash: base64(secret.hash), memo: "Bond" };
    const hold = await carol.post("/v2/invoices/hodl", order);
    const states = await carol.stream("GET", `/v2/invoices/subscribe/${urlSafe(secret.hash)}`);
    const sending = send(hold.payment_request);
    expect((await states.take(2))[1].result.state).toBe("ACCEPTED");
    expect((await (await track(secret.hash)).next()).result.status).toBe("IN_FLIGHT");
    await carol.post(
      `/v2/invoices/${ending}`,
      ending === "settle" ? { preimage: base64(secret.preimage) } : { payment_hash: order.hash },
    );
    expect((await sending).result.status).toBe(status);
    expect((await lookUp(secret.hash)).state).toBe(state);
  }
});

test("LNbits's node manager", async () => {
  const { lab, alice, bob, carol } = await lineOverRest();
  const [pubkey, host] = carol.env.NODE_URI.split("@");
  await alice.post("/v1/peers", { addr: { pubkey, host }, perm: true, timeout: 30 });
  const key = Buffer.from(carol.key, "hex");
  const opened = await alice.post("/v1/channels", {
    ...{ node_pubkey: base64(key), local_funding_amount: 50_000 },
    ...{ sat_per_vbyte: null, push_sat: null },
  });
  const txid = Buffer.from(opened.funding_txid_bytes, "base64").reverse().toString("hex");
  await lab.exec("mine 6");
  const { channels } = await alice.get(`/v1/channels?peer=${urlSafe(key)}`);
  expect(channels).toMatchObject([{ channel_point: `${txid}:${opened.output_index}` }]);

  const chan_point = { funding_txid_str: txid, output_index: opened.output_index };
  const policy = { base_fee_msat: 7, fee_rate_ppm: 9, chan_point, time_lock_delta: 80 };
  expect(await alice.post("/v1/chanpolicy", policy)).toEqual({ failed_updates: [] });
  const edge = await alice.get(`/v1/graph/edge/${channels[0].chan_id}`);
  expect(edge[edge.node1_pub === alice.key ? "node1_policy" : "node2_policy"]).toMatchObject({
    fee_base_msat: "7",
    fee_rate_milli_msat: "9",
    time_lock_delta: 80,
  });
  expect((await alice.get("/v1/fees")).channel_fees).toContainEqual(
    expect.objectContaining({ chan_id: channels[0].chan_id, fee_per_mil: "9" }),
  );
  expect((await alice.get(`/v1/graph/node/${bob.key}`)).node.color).toMatch(/^#[0-9a-f]{6}$/);

  const path = `/v1/channels/${txid}/${opened.output_index}?force=false`;
  const closing = await alice.stream("DELETE", path);
  expect(await closing.next()).toHaveProperty("result.close_pending.txid");
  await lab.exec("mine 6");
  expect((await closing.rest()).at(-1)).toHaveProperty("result.chan_close.success", true);
  expect((await alice.get("/v1/channels/closed")).channels).toMatchObject([
    { remote_pubkey: carol.key, channel_point: channels[0].channel_point, capacity: "50000" },
  ]);
  expect((await alice.call("DELETE", `/v1/peers/${carol.key}`)).status).toBe(200);
  const again = await alice.call("DELETE", `/v1/peers/${carol.key}`);
  expect(again.body.message).toContain("unable to disconnect");
});

test("BTCPay's client", async () => {
  const { alice, bob, carol } = await lineOverRest();
  expect(await carol.get("/v1/getinfo")).toMatchObject({
    uris: [carol.env.NODE_URI],
    num_peers: 1,
  });
  expect((await carol.get("/v1/newaddress")).address).toMatch(/^bcrt1q/);
  expect(await carol.get("/v1/balance/blockchain")).toMatchObject({ locked_balance: "0" });
  expect(await carol.get("/v1/balance/channels")).toMatchObject({
    local_balance: { msat: "300000000" },
    pending_open_local_balance: { msat: "0" },
  });
  expect(await carol.get("/v1/channels/pending")).toMatchObject({
    pending_force_closing_channels: [],
    waiting_close_channels: [],
  });
  const filters = "active_only=false&inactive_only=false&public_only=false&private_only=false";
  expect((await carol.get(`/v1/channels?${filters}`)).channels).toMatchObject([
    { remote_pubkey: bob.key, active: true, private: false, local_balance: "300000" },
  ]);

  // It goes by the first characters of each line.
  const listening = await carol.send("GET", "/v1/invoices/subscribe");
  const order = {
    state: null,
    memo: "Order 7",
    value_msat: "1500500",
    expiry: "900",
    private: false,
  };
  const made = await carol.post("/v1/invoices", order);
  expect(String((await listening[Symbol.asyncIterator]().next()).value)).toMatch(
    /^\{"result":.*\n$/,
  );
  const lookUp = (hash: Buffer) => carol.call("GET", `/v1/invoice/?r_hash=${urlSafe(hash)}`);
  expect((await lookUp(newSecret().hash)).status).toBe(404);
  const unknown = await alice.send("GET", `/v2/router/track/${urlSafe(newSecret().hash)}`);
  expect(await text(unknown)).toMatch(/^\{"error":\{"code":5,"message":"payment isn't initiated"/);

  const limits = { timeout_seconds: 30, fee_limit_sat: "75", no_inflight_updates: true };
  const send = (fields) => alice.call("POST", "/v2/router/send", { ...fields, ...limits });
  const { payment_request } = made;
  expect((await send({ payment_request })).body.result).toMatchObject({
    status: "SUCCEEDED",
    value_msat: "1500500",
    fee_msat: "2500",
    payment_request,
  });
  expect((await send({ payment_request })).body.error.message).toContain("already paid");
  expect((await lookUp(Buffer.from(made.r_hash, "base64"))).body).toMatchObject({
    ...{ settled: true, memo: "Order 7", value_msat: "1500500", amt_paid_msat: "1500500" },
    htlcs: [{ state: "SETTLED", custom_records: {} }],
  });
  const own = await alice.post("/v1/invoices", { state: null });
  const toSelf = await send({ payment_request: own.payment_request, amt_msat: "1000" });
  expect(toSelf.body.error.message).toContain("self-payment");

  const { preimage, hash } = newSecret();
  const keysend = await send({
    ...{
      dest: base64(Buffer.from(carol.key, "hex")),
      payment_hash: base64(hash),
      amt_msat: "9000",
    },
    dest_custom_records: { [KEYSEND_RECORD]: base64(preimage) },
  });
  expect(keysend.body.result.payment_preimage).toBe(preimage.toString("hex"));

  // Its earlier releases pay by this path.
  const any = await carol.post("/v1/invoices", {});
  const legacy = {
    payment_request: any.payment_request,
    amt_msat: "4000",
    fee_limit: { percent: "50" },
  };
  expect(await alice.post("/v1/channels/transactions", legacy)).toMatchObject({
    payment_error: "",
    payment_hash: any.r_hash,
    payment_route: { total_amt_msat: "5004", total_fees_msat: "1004" },
  });
  // It sends pending_only here, which lnd does not know and passes over.
  expect((await alice.get("/v1/payments?pending_only=true")).payments).toHaveLength(3);

  const unpaid = await carol.post("/v1/invoices", { value_msat: "1000" });
  const pending = () => carol.get("/v1/invoices?pending_only=true&index_offset=1");
  expect((await pending()).invoices).toMatchObject([{ r_hash: unpaid.r_hash }]);
  await carol.post("/v2/invoices/cancel", { payment_hash: unpaid.r_hash });
  expect((await pending()).invoices).toEqual([]);

  const refusal = async (path, body) => (await alice.call("POST", path, body)).body.message;
  const open = (key, amount) =>
    refusal("/v1/channels", {
      node_pubkey_string: key,
      local_funding_amount: amount,
      sat_per_byte: "2",
    });
  expect(await open(carol.key, "100000")).toMatch(/is not online$/);
  const wealth = (await alice.get("/v1/balance/blockchain")).total_balance;
  for (const amount of [wealth, `${Number(wealth) + 1}`])
    expect(await open(bob.key, amount)).toMatch(/^not enough witness outputs/);
  const [pubkey, host] = bob.env.NODE_URI.split("@");
  expect(await refusal("/v1/peers", { addr: { pubkey, host } })).toContain("already connected");
});

test("JSON is read exactly, or refused", async () => {
  const { alice, carol } = await lineOverRest();
  const { payment_request } = await carol.post("/v1/invoices", {
    valueMsat: 1000,
    memo: "12345678901234567",
  });
  expect((await alice.get(`/v1/payreq/${payment_request}`)).description).toBe("12345678901234567");
  const send = (rest: string, query = "") =>
    alice.call(
      "POST",
      `/v2/router/send${query}`,
      `{"payment_request":"${payment_request}",${rest}}`,
    );
  for (const bad of [
    '"fee_limt_sat":5',
    '"fee_limit_sat":1.5',
    '"fee_limit_sat":"five"',
    '"fee_limit_sat":18446744073709551621',
    '"fee_limit_sat":1,"feeLimitSat":9',
    '"max_parts":-1',
    '"no_inflight_updates":"yes"',
    '"dest":"not base64!"',
    '"outgoing_chan_ids":"1"',
    '"fee_limit_sat":',
  ])
    expect(await send(bad), bad).toMatchObject({ status: 400, body: { error: { code: 3 } } });
  expect((await send('"fee_limit_sat":5', "?fee_limt_sat=1")).status).toBe(400);
  expect((await send('"fee_limit_sat":5', "?fee_limit_sat=1")).status).toBe(400);
  expect((await alice.get("/v1/payments?include_incomplete=true")).payments).toEqual([]);

  const unlimited = await send('"fee_limit_msat":9223372036854775807,"no_inflight_updates":true');
  expect(unlimited.body.result.status).toBe("SUCCEEDED");
});
