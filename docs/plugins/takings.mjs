// Hears events, and adds the command "takings": what has come in since the node started.

/** @type {import("amikopay").Plugin} */
export default (host) => {
  const takings = { payments: 0, amount: 0 };
  host.node.on("payment-received", ({ amount }) => {
    takings.payments += 1;
    takings.amount += amount;
  });

  host.addCommand({
    name: "takings",
    summary: "Show what has come in since the start",
    parameters: [{ name: "reset", type: "flag", help: "Then count from zero again." }],
    run({ reset }) {
      const result = { ...takings };
      if (reset) Object.assign(takings, { payments: 0, amount: 0 });
      return result;
    },
    present: ({ payments, amount }) => [`Payments: ${payments}, for ${amount} satoshi in all.`],
  });
};
