// Whether a database is the one that this folder last used, and no older.
import { utf8, type Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { plural, quoted } from "../../../base/text.js";
import { checksumOf } from "../sealed-line.js";
import type { Connection } from "./connection.js";
import type { Pointer } from "./pointer.js";
import type { Head } from "./tables.js";

const NO_LINKS = "The node would start with no links.";
const OLD_STATE = "Its state may be old, so the node would go on as after a restore.";

export interface Expected {
  /** Absent without a key file. */
  readonly keyCheck?: Hex;
  readonly keyFile: string;
  readonly pointer?: Pointer;
  readonly confirm?: string;
}

/** Throws unless the node may use what it has found. Returns a notice of what was confirmed. */
export function recognize(
  connection: Connection,
  head: Head | undefined,
  expected: Expected,
): string | undefined {
  const { keyCheck, keyFile, pointer } = expected;
  if (keyCheck === undefined && (head ?? pointer)) {
    throw new UserError(
      `The key file ${quoted(keyFile)} is missing, and the state in the ${connection.title} ` +
        `cannot be used without its own key. Copy the key file from your backup, or from the ` +
        `node that this one stands by for. Nothing was changed.`,
    );
  }
  if (head && head.keyCheck === keyCheck) refuseIfMoved(connection, head, pointer);

  const change = changeIn(connection, head, expected);
  if (!change) return undefined;
  // A code fits one change only, so one that stays in the settings does not accept the next.
  const facts = [change.what, keyCheck, pointer?.id, pointer?.sequence, head?.id, connection.home];
  const code = checksumOf(utf8(JSON.stringify(facts))).slice(0, 8);
  const finding = `The ${connection.title} ${change.what}.`;
  if (expected.confirm === code) return `${finding} You have confirmed that.`;
  throw new UserError(
    `${finding} Nothing was changed. Check url under [database]. ${change.risk} To go on all ` +
      `the same, set confirm = ${code} under [database], or start once with ` +
      `AMIKOPAY_DATABASE_CONFIRM=${code}.`,
  );
}

/** No code overrides this: the state lives on elsewhere, and two nodes would speak. */
function refuseIfMoved(connection: Connection, head: Head, pointer?: Pointer): void {
  if (head.move === null || head.move === pointer?.move) return;
  throw new UserError(
    head.holderName === null
      ? `The state has been moved out of the ${connection.title}, into files. Start the node in ` +
          `the folder that has them, without url under [database].`
      : `A migration of the ${connection.title} by ${quoted(head.holderName)} has not finished. ` +
          `Start the node there, or run "amikopay migrate" there again.`,
  );
}

function changeIn(
  { home }: Connection,
  head: Head | undefined,
  { keyCheck, keyFile, pointer }: Expected,
): { what: string; risk: string } | undefined {
  if (!head) {
    if (pointer)
      return { what: "is empty, but this node has kept its state in one", risk: NO_LINKS };
    // This may be a standby with a mistake in its URL, which would speak beside its primary.
    if (keyCheck) return { what: "is empty, but this folder has a key already", risk: NO_LINKS };
    return undefined;
  }
  if (head.keyCheck !== keyCheck) {
    return {
      what: `belongs to another key than the one in ${quoted(keyFile)}`,
      risk: `${NO_LINKS} The other node's tables would be renamed to old_…, where it cannot find them.`,
    };
  }
  if (pointer && pointer.id !== head.id) {
    return { what: "is not the one that this node last used", risk: OLD_STATE };
  }
  if (pointer && pointer.sequence > head.sequence) {
    const lost = plural(pointer.sequence - head.sequence, "write");
    return { what: `has gone back to an earlier point, by at least ${lost}`, risk: OLD_STATE };
  }
  if (head.home !== home) {
    const risk = `No node may ever use the original again. ${OLD_STATE}`;
    return { what: "is a copy of the one that this node used", risk };
  }
  return undefined;
}
