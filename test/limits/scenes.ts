// Steps that the trials share.
import { expect } from "vitest";
import { valueOrThrow } from "../../src/base/errors.js";
import { callCommand } from "../../src/commands/call.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { initFor } from "../../src/wire/messages/init.js";
import { decodeMessage, encodeMessage } from "../../src/wire/messages/messages.js";
import { Story } from "../support/story.js";

/** More than the few messages that follow a late one take. */
export const MARGIN_MS = 300;

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const idOf = (number) => number.toString(16).padStart(64, "0");
export const namesOf = (count) => times(count, (index) => `node ${index}`);

/** Matches a figure in a message, with or without its commas. */
export const spelt = (figure) => figure.toLocaleString("en-US").replaceAll(",", ",?");

/** Each deposits toward the next, and the last hosts "MP". */
export async function line(names = ["alice", "bob"], options = {}) {
  const story = new Story();
  const people = await story.line(names, 100_000, options);
  return { story, people, ...Object.fromEntries(people.map((each) => [each.name, each])) };
}

export async function linked() {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  await story.link(alice, bob);
  return { story, alice, bob };
}

/** Runs a command as a program does, so that its fields are checked as typed ones are. */
export function typed(person, name, fields) {
  const command = COMMANDS.find((each) => each.name === name);
  return person.story.world.complete(callCommand(person.sim.node, command, fields));
}

/** The refusal matches, and nothing that is stored has changed. */
export async function expectRefusal(person, name, fields, pattern) {
  const before = person.state.storedRecords().filter(({ table }) => table !== "outbox");
  await expect(typed(person, name, fields)).rejects.toThrow(new RegExp(pattern));
  expect(person.state.storedRecords().filter(({ table }) => table !== "outbox")).toEqual(before);
}

/** A payment goes through, and at the end nothing is left over, or made or lost. */
export async function expectToGoOn(payer, payee) {
  await payer.pays(payee, 100);
  await payer.story.end();
}

/** What comes of a delay just under the limit, and of one just over it. */
export async function around(limitMs, outcomeOf) {
  return [await outcomeOf(limitMs - MARGIN_MS), await outcomeOf(limitMs + MARGIN_MS)];
}

/** For the next dial or message. What follows on its connection waits behind it. */
export function delayNext({ world }, delayMs) {
  const usual = world.delays.wireMs;
  world.delays.wireMs = () => {
    world.delays.wireMs = usual;
    return delayMs;
  };
}

export function delayMessage(person, kind, delayMs) {
  const { story } = person;
  const observer = {
    onSend(from, _to, message) {
      if (from !== person.sim || message.kind !== kind) return;
      story.world.observers.delete(observer);
      delayNext(story, delayMs);
    },
  };
  story.world.observers.add(observer);
}

/** Gives a way to open connections on which the test itself speaks. Make all nodes first. */
export function switchboard(story, fromHost?) {
  const { world } = story;
  const { host, config } = world.addNode("caller", { host: fromHost });
  world.nodes.pop();
  const network = world.network.plugIn(host, config.publicKey);
  const calls = new Map();
  network.start({
    connected: ({ connectionId }) => calls.get(connectionId).greet(),
    received: (id, bytes) => calls.get(id).heard.push(valueOrThrow(decodeMessage(bytes))),
    disconnected: (id) => (calls.get(id).isOpen = false),
  });

  /** Sends `init` with these changes, and then the messages. */
  return function call(person, initChanges = {}, ...messages) {
    const connectionId = `call ${calls.size}`;
    const init = { kind: "init", ...initFor(person.state.chain), ...initChanges };
    const opened = {
      isOpen: true,
      heard: [],
      greet: () => [init, ...messages].forEach(opened.send),
      send: (message) => network.send(connectionId, encodeMessage(message)),
      hangUp: () => network.disconnect(connectionId),
    };
    calls.set(connectionId, opened);
    network.dial({ connectionId, endpoint: person.sim.config.endpoint, anonymous: true });
    return opened;
  };
}

export const askAbout = ({ name, access }, isAccepted = false) => ({
  kind: "pay_ask",
  requestId: name,
  secret: access.secret,
  isAccepted,
});
