import { afterAll, beforeAll, expect, test } from "vitest";
import { hashOfSecret } from "../../src/bitcoin/hash.js";
import { startBitcoind } from "../support/bitcoind.js";
import { asProcess } from "../support/launch.js";
import {
  aliceAndBob,
  eventually,
  expectBalances,
  filesIn,
  onRegtest,
  pay,
  testNetwork,
  untilClosed,
  writeSettings,
} from "../support/nodes.js";
import { describeWith } from "../support/outside.js";

const PASSWORD = "p@ss/w#rd;0f-rpc";
const BEYOND_MEMPOOL_EXPIRY_SECONDS = 15 * 24 * 3_600;

describeWith("bitcoind", "a node on regtest", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind({ password: PASSWORD })));
  afterAll(() => bitcoind?.stop());

  async function pairWithWallets(issuer, holder, more = "") {
    await bitcoind.createWallet(issuer, 1_000_000n);
    await bitcoind.createWallet(holder);
    return aliceAndBob(asProcess, {
      alice: { chain: onRegtest(bitcoind, issuer), more },
      bob: { chain: onRegtest(bitcoind, holder), more },
    });
  }

  const mempool = () => bitcoind.rpc("getrawmempool");

  /** bitcoind throws out what has expired when another transaction comes in. */
  async function dropFromMempool(txid) {
    const nowSeconds = Math.floor(Date.now() / 1_000);
    await bitcoind.rpc("setmocktime", nowSeconds + BEYOND_MEMPOOL_EXPIRY_SECONDS);
    const address = await bitcoind.walletRpc("faucet", "getnewaddress");
    await bitcoind.walletRpc("faucet", "sendtoaddress", address, 1);
    await bitcoind.rpc("setmocktime", 0);
    expect(await mempool()).not.toContain(txid);
  }

  test("keeps a payout that is dropped or refused, shows why, and sends it again", async () => {
    const { alice, bob } = await pairWithWallets("sender", "receiver");
    await pay(alice, bob, 5_000);
    const { state, withdrawTxID } = await alice.json("withdraw bob --yes");
    expect(state).toBe("closing");
    // The holder would send it too.
    await bob.exit();

    await dropFromMempool(withdrawTxID);
    await bitcoind.mine();
    await eventually(async () => expect(await mempool()).toContain(withdrawTxID));

    await dropFromMempool(withdrawTxID);
    await bitcoind.rpc("prioritisetransaction", withdrawTxID, 0, -100_000);
    await bitcoind.mine();
    const refused = /min relay fee not met.* It is kept, and sent again\./;
    await alice.hears(refused);
    await alice.kill();
    await alice.start();
    await alice.hears(refused);
    expect(await alice.channel("bob")).toMatchObject({
      state: "closing",
      withdrawTxID,
      problem: expect.stringMatching(refused),
    });

    await alice.exit();
    await bitcoind.rpc("prioritisetransaction", withdrawTxID, 0, 100_000);
    await alice.start();
    await eventually(async () => expect(await mempool()).toContain(withdrawTxID));
    await bitcoind.mine();
    await bob.start();
    await untilClosed(alice, bob);
    expect(await bitcoind.balanceSat("receiver")).toBe(5_000n);
  });

  test("stays up while bitcoind is away, says so, and logs no secret", async () => {
    const { alice, bob } = await pairWithWallets("issuer", "holder", "[general]\nlogLevel = debug");
    const urls = [(await alice.link("bob")).url, (await bob.link("alice")).url];
    // This payment gets as far as a preimage, which is never revealed.
    await bob.run("makelink unused");
    urls.push(await bob.request("7 --link unused"));
    expect(await alice.pay(urls.at(-1))).toMatchObject({ status: "cancelled" });
    await eventually(() => expect(bob.payments()).toHaveLength(1));
    const [{ hash: hashOfUnrevealed }] = bob.payments();
    expect(hashOfUnrevealed).toHaveLength(64);
    await bitcoind.halt();
    await alice.hears(/Cannot reach bitcoind/);

    await pay(alice, bob, 5_000);
    await expectBalances([alice, 95_000], [bob, 5_000]);
    expect(await alice.json("getbalance")).toMatchObject({ wallet: null, spendable: 95_000 });
    await alice.restart();
    await alice.hears(/Cannot reach bitcoind/);
    expect(await alice.refusal("withdraw bob --yes")).toMatch(
      /Cannot reach.* tries again by itself/,
    );

    await bitcoind.restart();
    await alice.hears(/Reached regtest/);
    await eventually(async () => expect(await mempool()).toHaveLength(1));
    await alice.run("mine");
    await untilClosed(alice, bob);
    expect(await bitcoind.balanceSat("holder")).toBe(5_000n);

    await Promise.all([alice.exit(), bob.exit()]);
    for (const node of [alice, bob]) {
      const log = node.read("debug.log");
      expect(log).toContain("Cannot reach bitcoind");
      const words = /^[a-z]+(\s+[a-z]+){3}/m.exec(node.read("amikopay.key"))[0];
      const login = Buffer.from(`amiko:${PASSWORD}`).toString("base64");
      const stored = node.read("amikopay.dat").match(/(?<="secret":")\w+/g);
      const secrets = [words, PASSWORD, encodeURIComponent(PASSWORD), login, ...stored];
      for (const secret of [...secrets, ...urls.map((url) => url.split("#")[1])]) {
        expect(log).not.toContain(secret);
      }
      const keyLike = [...log.matchAll(/(?=([\da-f]{64}))/g)].map(([, text]) => text);
      expect(keyLike.map(hashOfSecret)).not.toContain(hashOfUnrevealed);
    }
  });

  test.each(["the dummy chain", "regtest"])(
    "refuses a state from %s on the other chain, and changes no file",
    async (home) => {
      const network = testNetwork(asProcess);
      const chains = [{ dummyChain: network.dummyChain }, onRegtest(bitcoind, "faucet")];
      const [own, other] = home === "regtest" ? chains.reverse() : chains;
      const alice = await network.add("alice", { chain: own }).start();
      await alice.run("makelink bob");
      await alice.exit();

      writeSettings(alice.folder, other);
      const before = filesIn(alice.folder);
      await alice.launch();
      expect(await alice.endInput()).toBe(1);
      expect(alice.seen.err).toMatch(new RegExp(`^Error: This node's state belongs to ${home}, `));
      expect(filesIn(alice.folder)).toEqual(before);
    },
  );
});
