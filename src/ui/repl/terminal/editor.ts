import type { Key } from "./keyboard.js";

/** A prompt, and the line being typed at it. */
export interface Editor {
  readonly prompt: string;
  readonly text: string;
  /** The text that Tab is to complete. */
  beforeCursor(): string;
  /** Any key but Enter, Tab and those that end or suspend the line. */
  press(key: Key): void;
  /** Draws it, with the text and the cursor as they were when it was hidden. */
  show(): Promise<void>;
  /** Erases it, and leaves the cursor where the prompt began. */
  hide(): Promise<void>;
  /** Presses Enter, erases it, and resolves with the line. */
  submit(): Promise<string>;
}
