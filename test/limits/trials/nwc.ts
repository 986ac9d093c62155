// Nostr Wallet Connect, and the lab's relay.
import { NWC_CONNECTIONS_MAX } from "../../../src/commands/node/nwc.js";
import { RELAY_LIMITS as RELAY } from "../../../src/lab/live/access/nostr-relay.js";
import { NWC_LIMITS as NWC } from "../../../src/ui/nwc/limits.js";
import { LIMIT_MAX, OFFSET_MAX } from "../../../src/ui/nwc/methods/listing.js";
import { manualPage } from "../page.js";
import { triedIn } from "../trial.js";

const { row } = manualPage("reference/nwc.md");
const [DESK, CLIENT, METHODS] = ["desk", "relay-client", "methods"].map((name) => `ui/nwc/${name}`);
const LAB_RELAY = "lab/live/access/nostr-relay";

const TRIALS: [name: string, file: string, test: string, figures: number[]][] = [
  ["Connections", "ui/nwc/start", "a URI works as soon as it is given", [NWC_CONNECTIONS_MAX]],
  [
    "A message from the relay; unread by it",
    CLIENT,
    "a message beyond the limit",
    [NWC.messageBytesMax, NWC.unreadBytesMax],
  ],
  [
    "Requests of one connection",
    DESK,
    "has failed or was refused",
    [NWC.requestsBurst, NWC.requestsPerSecond],
  ],
  [
    "Payments under way; other requests",
    DESK,
    "a stuck payment gets no error",
    [NWC.paymentsUnderWayMax, NWC.othersUnderWayMax],
  ],
  [
    "Signatures checked; other keys answered",
    DESK,
    "what is remembered, checked",
    [NWC.checksBurst, NWC.checksPerSecond, NWC.strangersBurst, NWC.strangersPerSecond],
  ],
  [
    "Requests stored, each for two minutes",
    DESK,
    "what is remembered, checked",
    [NWC.rememberedMax],
  ],
  [
    "limit, which is 20 unless given; offset",
    METHODS,
    "bad parameters are named",
    [LIMIT_MAX, OFFSET_MAX],
  ],
  ["An answer", METHODS, "an answer that NIP-44 cannot carry", [NWC.answerBytesMax]],
  ["Notifications that wait", DESK, "notifications that pile up", [NWC.notificationsWaitingMax]],
  ["Answers that the relay has not taken", CLIENT, "the newest so many", [NWC.unacknowledgedMax]],
  [
    "Clients; subscriptions of each; wallets",
    LAB_RELAY,
    "what it keeps is bounded",
    [RELAY.clientsMax, RELAY.subscriptionsMax, RELAY.walletsMax],
  ],
  ["A subscription, or an info event", LAB_RELAY, "what it keeps is bounded", [RELAY.keptBytesMax]],
  [
    "A message; unread by a client",
    LAB_RELAY,
    "a client that does not read",
    [RELAY.messageBytesMax, RELAY.unreadBytesMax],
  ],
  [
    "Messages from a client",
    LAB_RELAY,
    "a client is dropped for too much",
    [RELAY.messagesBurst, RELAY.messagesPerSecond],
  ],
];
for (const [name, ...rest] of TRIALS) triedIn(row(name), ...rest);
