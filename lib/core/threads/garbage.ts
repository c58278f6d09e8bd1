/** V8 looks at memory outside its heap in steps of 64 MiB. */
const STEP_BYTES = 2 ** 26;

let dropped = 0;

/**
 * A shared buffer is freed once every thread has collected its reference, but V8 does not count shared buffers
 * when it decides to collect. So each thread lets go of an ordinary buffer of the same size, whose pages it
 * never touches.
 */
export function noteDropped(buffer: SharedArrayBuffer): void {
  dropped += buffer.byteLength;
  if (dropped < STEP_BYTES / 4) return;
  const bytes = Math.min(dropped, 4 * STEP_BYTES);
  dropped = 0;
  try {
    void new ArrayBuffer(bytes);
  } catch {
    // The attempt has collected the garbage.
  }
}
