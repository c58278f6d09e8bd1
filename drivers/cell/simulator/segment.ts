/** Effective addresses come in segments of this many bytes: the high word of an address names one. */
export const SEGMENT_BYTES = 2 ** 32;

/** From this many bytes on, a bulk copy repays the view that it needs. */
const BULK_BYTES = 1024;

/** The part of a buffer that lies in one segment. */
export class Segment {
  readonly bytes: Uint8Array<SharedArrayBuffer>;
  readonly words: Int32Array<SharedArrayBuffer>;
  readonly length: number;
  /** The next segment of the same buffer. */
  readonly next: Segment | undefined;
  /** Bytes from the start of this segment to the end of the buffer. */
  readonly reach: number;

  /**
   * @param key The same on all threads for the same memory, though other memory may share it.
   * @param start Where the segment starts in the buffer.
   */
  constructor(
    buffer: SharedArrayBuffer,
    readonly key: number,
    readonly start = 0,
  ) {
    this.reach = buffer.byteLength - start;
    this.length = Math.min(this.reach, SEGMENT_BYTES);
    this.bytes = new Uint8Array(buffer, start, this.length);
    this.words = new Int32Array(buffer, start, Math.floor(this.length / 4));
    this.next = this.reach > SEGMENT_BYTES ? new Segment(buffer, key, start + SEGMENT_BYTES) : undefined;
  }
}

/** Moves the bytes of a transfer that has passed the rules. */
export function transfer(
  isGet: boolean,
  store: Segment,
  ls: number,
  far: Segment,
  offset: number,
  size: number,
): void {
  if (offset + size > far.length) {
    const head = far.length - offset;
    transfer(isGet, store, ls, far, offset, head);
    transfer(isGet, store, ls + head, far.next!, 0, size - head);
  } else if (isGet) copy(far, offset, store, ls, size);
  else copy(store, ls, far, offset, size);
}

function copy(from: Segment, read: number, to: Segment, write: number, size: number): void {
  if (size >= BULK_BYTES) to.bytes.set(from.bytes.subarray(read, read + size), write);
  else if (size >= 16) copyQuadwords(from.words, read >>> 2, to.words, write >>> 2, size >> 2);
  else if (size >= 4) {
    // By words, so that another thread never sees half of a flag or a counter.
    for (let i = 0; i < size >> 2; i++) to.words[(write >>> 2) + i] = from.words[(read >>> 2) + i];
  } else for (let i = 0; i < size; i++) to.bytes[write + i] = from.bytes[read + i];
}

/** Doubles would halve the loop, but an engine may change the bits of a NaN. */
function copyQuadwords(from: Int32Array, read: number, to: Int32Array, write: number, words: number): void {
  for (const end = read + words; read < end; read += 4, write += 4) {
    to[write] = from[read];
    to[write + 1] = from[read + 1];
    to[write + 2] = from[read + 2];
    to[write + 3] = from[read + 3];
  }
}
