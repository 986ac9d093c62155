// While the state is in a database, the state file says which one, and how far that had come. It
// also keeps a start without the database from taking the folder for a node that has no links.
import { closeSync, openSync } from "node:fs";
import { utf8, type Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import { fileExists, readStart, replaceFile, syncData, writeAt } from "../disk.js";
import { explaining, explainingAsync } from "../file-errors.js";
import { newFileOf, oldFileOf } from "../paths.js";
import { refuseNewerState } from "../state/state-file.js";
import { POINTER_FORMAT } from "../state/state-format.js";

/** Always as many, and within one sector, so that an update in place is all or nothing. */
const POINTER_BYTES = 192;
const OPENING = `{"format":"${POINTER_FORMAT}"`;
const FIELDS = /^,"version":1,"id":"(\w+)","sequence":(\d+)(?:,"move":"(\w+)")?\}\s*$/;

export interface Pointer {
  readonly id: Hex;
  readonly sequence: number;
  readonly move?: Hex;
}

/** Nothing if the state file is missing, or is anything else. */
export function readPointer(file: string): Pointer | undefined {
  refuseNewerState(file);
  const source = [file, oldFileOf(file), newFileOf(file)].find(fileExists);
  if (source === undefined) return undefined;
  const text = readStart(source, POINTER_BYTES).toString();
  if (!text.startsWith(OPENING)) return undefined;
  const [, id, sequence, move] = FIELDS.exec(text.slice(OPENING.length)) ?? [];
  if (id !== undefined) return { id, sequence: Number(sequence), move };
  throw new UserError(
    `The state file ${quoted(source)}, which only says what database this node uses, is damaged. ` +
      `Make sure that url under [database] is right, remove the file, and start again.`,
  );
}

export class PointerFile {
  private isSynced = true;

  private constructor(
    private readonly file: string,
    private readonly fd: number,
    private pointer: Pointer,
  ) {}

  static async create(file: string, pointer: Pointer): Promise<PointerFile> {
    await replaceFile(file, encode(pointer));
    const fd = explaining("write", file, () => openSync(file, "r+"));
    return new PointerFile(file, fd, pointer);
  }

  /** This outlasts the process at once, and a power cut after `sync`. */
  update(fields: Partial<Pointer>): void {
    this.pointer = { ...this.pointer, ...fields };
    this.isSynced = false;
    explaining("write", this.file, () => writeAt(this.fd, 0, encode(this.pointer)));
  }

  async sync(): Promise<void> {
    if (this.isSynced) return;
    this.isSynced = true;
    await explainingAsync("write", this.file, () => syncData(this.fd));
  }

  close(): Promise<void> {
    return this.sync().finally(() => closeSync(this.fd));
  }
}

function encode({ id, sequence, move }: Pointer): Uint8Array {
  const version = FORMAT_VERSIONS.pointer;
  const json = JSON.stringify({ format: POINTER_FORMAT, version, id, sequence, move });
  return utf8(`${json.padEnd(POINTER_BYTES - 1)}\n`);
}
