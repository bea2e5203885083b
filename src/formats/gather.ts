export interface Gatherer {
  add(text: string): void;
  /** The UTF-8 of all that was added since the last call. */
  take(): Uint8Array;
}

/** Encoding each row while it is fresh costs much less than building one string a batch and encoding that. */
export function gatherBytes(): Gatherer {
  let bytes = Buffer.allocUnsafeSlow(2 ** 16);
  let used = 0;
  return {
    add(text) {
      const most = used + text.length * 3;
      if (most > bytes.length) bytes = Buffer.concat([bytes], most + used);
      used += bytes.write(text, used);
    },
    take() {
      const taken = Buffer.from(bytes.subarray(0, used));
      used = 0;
      return taken;
    },
  };
}
