// Segwit version 0 scripts, as far as BOLT 3 uses them, under bitcoind's rules for relay.
import { bitcoinjs } from "../../../../bitcoin/bitcoinjs.js";
import { meetsLockTime, meetsSequence } from "../time-locks.js";
import { instructionsOf, nameOfOpcode } from "./instructions.js";
import { areSignedBy } from "./signatures.js";
import { demand, ScriptFault, type Spend } from "./spend.js";
import { isTrue, numberOf, Stack } from "./stack.js";

const OPERATIONS_MAX = 201;
const MULTISIG_KEYS_MAX = 20;
const LOCK_NUMBER_BYTES_MAX = 5;

class Interpreter {
  /** For each open OP_IF, whether its present branch is taken. */
  private readonly branches: boolean[] = [];
  private operations = 0;

  constructor(
    private readonly spend: Spend,
    private readonly stack: Stack,
  ) {}

  run(): void {
    for (const instruction of instructionsOf(this.spend.script)) {
      if ("opcode" in instruction) {
        this.count(1);
        this.step(nameOfOpcode(instruction.opcode));
      } else if (this.isTaken) {
        demand(instruction.isMinimal, "has a push that is not in its shortest form");
        this.stack.push(instruction.data);
      }
    }
    demand(this.branches.length === 0, "has a script with an OP_IF that never ends");
    demand(this.stack.size === 1, `leaves ${this.stack.size} items on the stack, and not one`);
    demand(isTrue(this.stack.top()), "has a script that ends in false");
  }

  private get isTaken(): boolean {
    return !this.branches.includes(false);
  }

  private step(name: string): void {
    if (name === "OP_IF" || name === "OP_NOTIF") {
      this.branches.push(this.isTaken && this.popCondition() === (name === "OP_IF"));
    } else if (name === "OP_ELSE" || name === "OP_ENDIF") {
      const wasTaken = this.branches.pop();
      demand(wasTaken !== undefined, `has a script with an ${name} outside any OP_IF`);
      if (name === "OP_ELSE") this.branches.push(!wasTaken);
    } else {
      // Looked up even in a branch that is not taken, since some opcodes fail a script by their
      // mere presence.
      const operation = this.operationsByName[name];
      if (!operation) throw new ScriptFault(`uses ${name}, which cannot be checked here`);
      if (this.isTaken) operation(this.stack);
    }
  }

  private readonly operationsByName: Record<string, (stack: Stack) => void> = {
    OP_DROP: (stack) => stack.pop(),
    OP_DUP: (stack) => stack.push(stack.top()),
    OP_IFDUP: (stack) => isTrue(stack.top()) && stack.push(stack.top()),
    OP_SWAP: (stack) => stack.push(...stack.popMany(2)),
    OP_SIZE: (stack) => stack.pushNumber(stack.top().length),
    OP_HASH160: (stack) => stack.push(bitcoinjs().crypto.hash160(stack.pop())),
    OP_EQUAL: (stack) => stack.pushNumber(Number(this.popEquality())),
    OP_EQUALVERIFY: () => demand(this.popEquality(), "shows a wrong preimage or key"),
    OP_CHECKSIG: (stack) => stack.pushNumber(Number(this.popSignature())),
    OP_CHECKSIGVERIFY: () => demand(this.popSignature(), "lacks a signature"),
    OP_CHECKMULTISIG: (stack) => stack.pushNumber(Number(this.popSignatures())),
    OP_CHECKLOCKTIMEVERIFY: () =>
      demand(
        meetsLockTime(this.spend, this.topLock()),
        "has a lock time that does not meet its script's OP_CHECKLOCKTIMEVERIFY",
      ),
    OP_CHECKSEQUENCEVERIFY: () =>
      demand(
        meetsSequence(this.spend, this.topLock()),
        "has a sequence that does not meet its script's OP_CHECKSEQUENCEVERIFY",
      ),
  };

  private count(operations: number): void {
    this.operations += operations;
    demand(this.operations <= OPERATIONS_MAX, `has more than ${OPERATIONS_MAX} operations`);
  }

  private popCondition(): boolean {
    const item = this.stack.pop();
    const isMinimal = item.length === 0 || (item.length === 1 && item[0] === 1);
    demand(isMinimal, "gives OP_IF or OP_NOTIF something other than 1 or an empty item");
    return item.length === 1;
  }

  private popEquality(): boolean {
    return Buffer.compare(this.stack.pop(), this.stack.pop()) === 0;
  }

  private popSignature(): boolean {
    const publicKey = this.stack.pop();
    return areSignedBy(this.spend, [this.stack.pop()], [publicKey]);
  }

  private popSignatures(): boolean {
    const publicKeys = this.popList(MULTISIG_KEYS_MAX);
    this.count(publicKeys.length);
    const signatures = this.popList(publicKeys.length);
    demand(this.stack.pop().length === 0, "gives OP_CHECKMULTISIG a first item that is not empty");
    return areSignedBy(this.spend, signatures, publicKeys);
  }

  private popList(lengthMax: number): Uint8Array[] {
    const length = numberOf(this.stack.pop());
    demand(length >= 0 && length <= lengthMax, "gives OP_CHECKMULTISIG a count out of range");
    return this.stack.popMany(length);
  }

  private topLock(): number {
    const lock = numberOf(this.stack.top(), LOCK_NUMBER_BYTES_MAX);
    demand(lock >= 0, "has a negative time lock");
    return lock;
  }
}

/** Why the script refuses these items, as a phrase that follows "input 0". */
export function scriptFault(spend: Spend, items: readonly Uint8Array[]): string | undefined {
  try {
    new Interpreter(spend, new Stack(items)).run();
    return undefined;
  } catch (error) {
    if (error instanceof ScriptFault) return error.message;
    throw error;
  }
}
