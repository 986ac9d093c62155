/** Lets one task sleep until something that it depends on has changed. */
export class Bell {
  #wake: (() => void) | undefined;

  rung(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }

  readonly ring = (): void => this.#wake?.();
}
