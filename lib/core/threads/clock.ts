const { hrtime } = process;

/** A moment that all threads of the process agree on. */
export type Epoch = readonly [seconds: number, nanoseconds: number];

export function newEpoch(): Epoch {
  return hrtime();
}

/** Microseconds since the epoch. This is the cheapest of Node's clocks, and the only one with one origin for all threads. */
export function clockFrom([seconds, nanoseconds]: Epoch): () => number {
  return () => {
    const time = hrtime();
    return (time[0] - seconds) * 1e6 + (time[1] - nanoseconds) / 1e3;
  };
}
