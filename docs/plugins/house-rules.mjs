// Refuses small channels, large forwards, and keysends that are not worth a row in the books.
const CHANNEL_MIN_SAT = 50_000;
const FORWARD_MAX_SAT = 20_000;
const KEYSEND_MIN_SAT = 100;

/** @type {import("amikopay").Plugin} */
export default (host) => {
  host.acceptChannel(({ amount }) => amount >= CHANNEL_MIN_SAT);
  host.acceptForward(({ amount }) => amount <= FORWARD_MAX_SAT);
  host.acceptPayment(({ type, amount }) => type !== "keysend" || amount >= KEYSEND_MIN_SAT);
};
