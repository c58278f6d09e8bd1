/** What a CPU worker's thread runs. It is apart from the driver so that threads can start before that is loaded. */
export function cpuEntry(): URL {
  return new URL('./worker.js', import.meta.url);
}
