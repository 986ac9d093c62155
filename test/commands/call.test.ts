import { expect, test } from "vitest";
import { callCommand } from "../../src/commands/call.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { Story } from "../support/story.js";

async function caller() {
  const story = new Story();
  const [alice] = await story.line(["alice", "bob"]);
  const call = (name, fields) =>
    story.world.complete(
      callCommand(
        alice.sim.node,
        COMMANDS.find((each) => each.name === name),
        fields,
      ),
    );
  return { alice, call };
}

test.each([1_500, 1_500n, "1500", "1.5k", "0.000015 BTC"])(
  "an amount may be %s",
  async (amount) => {
    const { call } = await caller();
    expect(await call("request", { amount, receipt: null })).toMatchObject({
      amount: 1_500,
      receipt: "",
    });
  },
);

test.each([
  ["request", {}, 'The field "amount" is missing'],
  ["request", { amount: 1.5 }, "must be a whole number of satoshi"],
  ["request", { amount: 2 ** 53 }, "must be a whole number of satoshi"],
  ["request", { amount: -5 }, 'The field "amount" will not do'],
  ["request", { amount: [5] }, "must be a whole number of satoshi"],
  ["request", { amount: 5, receipt: 7 }, 'The field "receipt" must be a string'],
  ["request", { amount: 5, expiry: "soon" }, "An expiry is from 1 second"],
  ["request", { amount: 5, externalID: "x" }, 'has no field "externalID"'],
  ["request", JSON.parse('{"__proto__": {"amount": 5}}'), 'has no field "__proto__"'],
  ["request", [5], "takes an object"],
  ["withdraw", { link: "bob", force: "false" }, "must be true or false"],
  ["mine", { blocks: "3" }, "must be a whole number"],
])("%s with %o is refused, and does nothing", async (name, fields, reason) => {
  const { alice, call } = await caller();
  await expect(call(name, fields)).rejects.toThrow(reason);
  expect([alice.state.requests.size, alice.channel("bob").withdrawal]).toEqual([0, undefined]);
});

test("a link's only channel need not be named", async () => {
  const { call } = await caller();
  expect(await call("withdraw", { link: "bob", force: false })).toMatchObject({ state: "closed" });
});
