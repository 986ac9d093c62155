import { bitcoinjs } from "../../../../bitcoin/bitcoinjs.js";
import { demand } from "./spend.js";

const STACK_ITEMS_MAX = 1_000;
const NUMBER_BYTES_MAX = 4;
const SIGN_BIT = 0x80;

/** Any form of zero is false, the negative one too. */
export function isTrue(item: Uint8Array): boolean {
  return item.some((byte, at) => byte !== 0 && !(byte === SIGN_BIT && at === item.length - 1));
}

export function numberOf(item: Uint8Array, bytesMax = NUMBER_BYTES_MAX): number {
  demand(item.length <= bytesMax, `has a number of more than ${bytesMax} bytes`);
  const [last, beforeLast = 0] = item.toReversed();
  const isMinimal = last === undefined || last & ~SIGN_BIT || beforeLast & SIGN_BIT;
  demand(isMinimal, "has a number that is not in its shortest form");
  return bitcoinjs().script.number.decode(item, bytesMax);
}

export class Stack {
  private readonly items: Uint8Array[];

  constructor(items: readonly Uint8Array[]) {
    this.items = [...items];
  }

  get size(): number {
    return this.items.length;
  }

  top(): Uint8Array {
    const item = this.items.at(-1);
    demand(item, "has too few items in its witness");
    return item;
  }

  pop(): Uint8Array {
    const item = this.top();
    this.items.pop();
    return item;
  }

  /** The top item comes first. */
  popMany(count: number): Uint8Array[] {
    return Array.from({ length: count }, () => this.pop());
  }

  push(...items: Uint8Array[]): void {
    this.items.push(...items);
    demand(this.size <= STACK_ITEMS_MAX, `stacks more than ${STACK_ITEMS_MAX} items`);
  }

  pushNumber(value: number): void {
    this.push(bitcoinjs().script.number.encode(value));
  }
}
