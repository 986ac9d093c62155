// Runs the shop of docs/start/shop.md, as the page has it.
import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/bitcoind.js";
import { eventually, testNetwork } from "../support/nodes.js";
import { amikopay, startDaemon } from "../support/shell-command.js";

const PAGE = readFileSync(new URL("../../docs/start/shop.md", import.meta.url), "utf8");
const blockOf = (language) => new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``).exec(PAGE)[1];
const DIE_SETTLING = {
  env: { NODE_OPTIONS: `--import=${new URL("die-settling.js", import.meta.url)}` },
};

async function json(folder, ...words) {
  const { status, out, err } = await amikopay(folder, [...words, "--json"]);
  expect(status, err).toBe(0);
  return JSON.parse(out);
}

async function openShop() {
  const network = testNetwork();
  const port = await freePort();
  const shop = network.add("shop", { more: blockOf("ini").replace("8080", port) }).folder;
  const customer = network.add("customer").folder;
  const [daemon] = await Promise.all([startDaemon(shop), startDaemon(customer)]);
  await json(customer, "makelink", "shop", (await json(shop, "makelink", "customer")).url);
  await json(customer, "deposit", "shop", "100k", "--yes");
  await json(shop, "makemeetingpoint", "till");

  writeFileSync(join(shop, "shop.mjs"), blockOf("js"));
  const env = { API: `http://127.0.0.1:${port}`, PASSWORD: "choose-a-long-one", PORT: "0" };
  const program = spawn(process.execPath, ["shop.mjs"], { cwd: shop, env });
  onTestFinished(() => void program.kill("SIGKILL"));
  let printed = "";
  for (const stream of [program.stdout, program.stderr])
    stream.on("data", (text) => (printed += text));
  const url = await eventually(() => /^Pay (\S+)\n/.exec(printed)[1]);

  async function expectOneShipment(giftSat = 0) {
    await eventually(() => expect(printed).toContain("Shipping"));
    // Events come in order, so once a later one is shipped, any repeat of the first has come.
    await json(
      customer,
      "pay",
      (await json(shop, "request", "1", "--external-id", "last")).url,
      "--yes",
    );
    await eventually(() => expect(printed).toContain("Shipping last"));
    expect(printed.match(/^Shipping order-\d+: 1500 satoshi are paid\.$/gm)).toHaveLength(1);
    expect(printed.match(/^Shipping/gm)).toHaveLength(2);
    expect(await json(shop, "getbalance")).toMatchObject({ spendable: 1_501 + giftSat });
  }
  return { shop, customer, daemon, url, expectOneShipment };
}

test("the shop is paid from the command line, and ships once", async () => {
  const { shop, customer, url, expectOneShipment } = await openShop();
  const [{ url: hook }] = (await json(shop, "webhook")).webhooks;
  const body = JSON.stringify({
    type: "payment-received",
    id: "x",
    externalId: "order-1",
    amount: 1500,
  });
  const forged = await fetch(hook, {
    method: "POST",
    body,
    headers: { "x-eclair-hmac": "00".repeat(32) },
  });
  expect(forged.status).toBe(401);

  await json(customer, "keysend", "shop", "1", "--yes");
  expect(await json(customer, "pay", url, "--yes")).toMatchObject({ status: "committed" });
  await expectOneShipment(1);
});

test("it ships once also when its node is killed before the payment, and again in the middle of it", async () => {
  const { shop, customer, daemon, url, expectOneShipment } = await openShop();
  await daemon.signal("SIGKILL");
  const doomed = await startDaemon(shop, [], DIE_SETTLING);
  await eventually(async () =>
    expect((await json(customer, "list")).links.shop.connected).toBe(true),
  );

  const paying = ["pay", url, "--external-id", "coffee", "--yes"];
  expect(await amikopay(customer, paying)).toMatchObject({ status: 4 });
  expect(await doomed.ended).toMatchObject({ status: "SIGKILL" });
  expect(await amikopay(customer, paying)).toMatchObject({ status: 4 });
  await startDaemon(shop);
  await eventually(async () =>
    expect(await json(customer, ...paying)).toMatchObject({ status: "committed", isRepeat: true }),
  );
  await expectOneShipment();
});
