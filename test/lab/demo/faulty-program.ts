// The real program, with one command that says it worked and did something else.
import { deposit } from "../../../src/commands/channels/deposit.js";
import { withdraw } from "../../../src/commands/channels/withdraw.js";
import { makemeetingpoint } from "../../../src/commands/links/makemeetingpoint.js";

const { run: realDeposit } = deposit;
const { run: realWithdraw } = withdraw;

const FAULTS = {
  shortDeposit() {
    deposit.run = (node, order, dialogue) =>
      realDeposit(node, { ...order, amountSat: order.amountSat - 1n }, dialogue);
  },
  noMeetingPoint() {
    makemeetingpoint.run = async (_node, { name }) => ({ ID: name, fullID: name });
  },
  freeWithdrawal() {
    withdraw.run = async (node, order, dialogue) => {
      const beforeSat = await node.wallet.balanceSat();
      const result = await realWithdraw(node, order, dialogue);
      node.wallet.balanceSat = async () => beforeSat;
      return result;
    };
  },
};

FAULTS[process.env.FAULT]();
await import("../../../src/main.js");
