/** Writes that are sent without waiting for the answers to those before. */
export class InFlight {
  readonly #most: number;
  readonly #pending: Promise<void>[] = [];
  #failure: { reason: unknown } | undefined;

  constructor(most: number) {
    this.#most = most;
  }

  /** Returns when all but the last `most - 1` writes have ended. It throws once any has failed. */
  async add(write: Promise<unknown>): Promise<void> {
    const noted = write.then(
      () => {},
      (reason: unknown) => {
        this.#failure ??= { reason };
      },
    );
    if (this.#pending.push(noted) >= this.#most) await this.#pending.shift();
    if (this.#failure) throw this.#failure.reason;
  }

  /** Waits for all of them, however they end. */
  async settle(): Promise<void> {
    await Promise.all(this.#pending.splice(0));
  }

  async finish(): Promise<void> {
    await this.settle();
    if (this.#failure) throw this.#failure.reason;
  }
}
