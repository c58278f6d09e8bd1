/** Below this a buffer's own objects are pressure enough. */
const MIN_BYTES = 2 ** 16;
/** The longest that every Node can allocate. */
const MAX_BYTES = 2 ** 30;

const ballast = new WeakMap<SharedArrayBuffer, Buffer>();

/**
 * A shared buffer is freed once every thread has collected its reference, but V8 does not count shared buffers
 * when it decides to collect. So each thread ties an ordinary buffer of the same size to one that it drops, and
 * never touches its pages.
 */
export function noteDropped(buffer: SharedArrayBuffer): void {
  if (buffer.byteLength < MIN_BYTES || ballast.has(buffer)) return;
  try {
    ballast.set(buffer, Buffer.allocUnsafeSlow(Math.min(buffer.byteLength, MAX_BYTES)));
  } catch {
    // The attempt has collected the garbage.
  }
}
