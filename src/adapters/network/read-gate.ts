type Reader = () => void;

/** Pauses all reading. Readers resume in the order that they were stopped, so none starves. */
export class ReadGate {
  private readonly waiting = new Set<Reader>();
  private paused = false;

  get isPaused(): boolean {
    return this.paused;
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    if (!paused && this.waiting.size > 0) process.nextTick(() => this.resumeReaders());
  }

  wait(reader: Reader): void {
    this.waiting.add(reader);
  }

  forget(reader: Reader): void {
    this.waiting.delete(reader);
  }

  private resumeReaders(): void {
    for (const reader of this.waiting) {
      if (this.paused) return;
      this.waiting.delete(reader);
      reader();
    }
  }
}
