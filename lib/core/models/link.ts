import type { Link } from './store.js';

const SMALL = 16;
const ROUNDS = 15;
/** A sample repeats its move until it has taken this many ms, so that the clock's own cost does not count. */
const SAMPLE_MS = 0.3;

/** Times `move` with a few bytes and with `large`, in real time. */
export function measureLink(move: (bytes: number) => void, large: number): Link {
  const median = (bytes: number): number => {
    const times = Array.from({ length: ROUNDS }, () => {
      const start = performance.now();
      for (let repeats = 1, done = 0; ; repeats *= 2) {
        for (; done < repeats; done++) move(bytes);
        const elapsed = performance.now() - start;
        if (elapsed >= SAMPLE_MS) return (elapsed * 1e3) / done;
      }
    });
    return times.toSorted((a, b) => a - b)[ROUNDS >> 1];
  };
  // Once for the JIT and the caches.
  median(SMALL);
  const latency = median(SMALL);
  const time = median(large);
  return { latency, bandwidth: large / Math.max(time - latency, time / 2) };
}
