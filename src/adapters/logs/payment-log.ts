import { accessSync, constants } from "node:fs";
import type { Hex } from "../../base/bytes.js";
import { quoted } from "../../base/text.js";
import type { FinishedPayment } from "../../core/records/schemas/history.js";
import type { PaymentLog } from "../../node/ports/store.js";
import { fileExists } from "../store/disk.js";
import { errorCode, explaining } from "../store/file-errors.js";
import { WriteGate } from "../store/write-gate.js";
import { LogFile } from "./log-file.js";
import { ownRows } from "./own-payments.js";
import { nodeCellOf, paymentRow } from "./payment-row.js";
import { emptyWaitingFile, waitingFileOf, type Row } from "./waiting-rows.js";

/** The log is opened before the node's key is known. */
export interface PaymentLogFile {
  writerFor(publicKey: Hex, onNotice: (notice: string) => void): PaymentLog;
  close(): Promise<void>;
}

/** Changes nothing before the first append, but refuses a log that it could not write. */
export function openPaymentLog(file: string): PaymentLogFile {
  if (fileExists(file)) {
    explaining("write", file, () => accessSync(file, constants.R_OK | constants.W_OK));
  }
  let writer: PaymentLog | undefined;
  return {
    writerFor: (publicKey, onNotice) =>
      (writer = new PaymentLogWriter(file, nodeCellOf(publicKey), onNotice)),
    close: () => writer?.close() ?? Promise.resolve(),
  };
}

/** False if another program holds the log open. */
function unlessHeld(use: () => void): boolean {
  try {
    use();
    return true;
  } catch (error) {
    if (errorCode(error) === "EBUSY") return false;
    throw error;
  }
}

class PaymentLogWriter implements PaymentLog {
  private readonly gate: WriteGate;
  private readonly syncGate: WriteGate;
  private readonly log: LogFile;
  private readonly waiting: LogFile;
  private isHeld = false;

  constructor(
    file: string,
    private readonly nodeCell: string,
    private readonly onNotice: (notice: string) => void,
  ) {
    this.gate = new WriteGate(file);
    this.syncGate = new WriteGate(file);
    this.log = new LogFile(file, nodeCell, onNotice);
    this.waiting = new LogFile(waitingFileOf(file, nodeCell), nodeCell, onNotice);
  }

  *ownRows(isThorough: boolean): ReturnType<PaymentLog["ownRows"]> {
    for (const { file } of [this.waiting, this.log])
      yield* ownRows(file, this.nodeCell, isThorough);
  }

  append(payments: readonly FinishedPayment[]): Promise<void> {
    return this.gate.pass(() => {
      const rows = payments.map((each) => ({ id: each.id, text: paymentRow(each, this.nodeCell) }));
      const wasHeld = this.isHeld;
      this.isHeld = !this.addUnlessHeld(rows);
      if (this.isHeld) this.waiting.add(rows);
      if (this.isHeld && !wasHeld) {
        this.onNotice(
          `Another program has ${quoted(this.log.file)} open. New rows wait in ` +
            `${quoted(this.waiting.file)}, and move over with the first payment after you close it.`,
        );
      }
      return Promise.resolve();
    });
  }

  sync(): Promise<void> {
    return this.syncGate.pass(() => this.syncAll());
  }

  syncEarlier(): Promise<void> {
    return this.syncGate.pass(() => {
      this.waiting.markUnsynced();
      unlessHeld(() => this.log.markUnsynced());
      return this.syncAll();
    });
  }

  close(): Promise<void> {
    return this.gate.close((hasFailed) =>
      this.syncGate.close(async () => {
        await this.syncAll();
        if (!hasFailed) this.addUnlessHeld([]);
        await this.syncAll();
      }),
    );
  }

  private addUnlessHeld(rows: readonly Row[]): boolean {
    return unlessHeld(() => {
      const { file } = this.waiting;
      if (fileExists(file)) emptyWaitingFile(file, (earlier) => this.log.takeOver(earlier));
      this.log.add(rows);
    });
  }

  private async syncAll(): Promise<void> {
    await Promise.all([this.log.sync(), this.waiting.sync()]);
  }
}
