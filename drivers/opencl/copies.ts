import { type Box, spanOf } from '../../lib/core/data/box.js';
import { call, sizes } from './api.js';

const ORIGIN = sizes([0, 0, 0]);

/** Bytes in main memory. */
export interface HostBox {
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly box: Box;
}

/**
 * Queues the copy of a box to a device's buffer, where it has no gaps, or back. No byte in a gap is touched.
 * The caller must keep the host's memory alive until it has finished the queue.
 */
export function enqueueCopy(
  queue: bigint,
  mem: bigint,
  { buffer, byteOffset, box }: HostBox,
  towardsHome: boolean,
): void {
  const { nx, ny, ld, ldz, count } = box;
  const copy = (offset: number, at: number, width: number, rows: number, pitch: number): void => {
    if (width === 0 || rows === 0) return;
    const host = new Uint8Array(buffer, byteOffset + offset, 1);
    if (rows === 1 || pitch === width)
      return call(
        towardsHome ? 'clEnqueueReadBuffer' : 'clEnqueueWriteBuffer',
        queue,
        mem,
        0,
        at,
        width * rows,
        host,
        0,
        null,
        null,
      );
    const [origin, region] = [sizes([0, at / width, 0]), sizes([width, rows, 1])];
    call(
      towardsHome ? 'clEnqueueReadBufferRect' : 'clEnqueueWriteBufferRect',
      queue,
      mem,
      0,
      origin,
      ORIGIN,
      region,
      width,
      0,
      pitch,
      0,
      host,
      0,
      null,
      null,
    );
  };
  if (spanOf(box) === count) return copy(0, 0, count, 1, count);
  // Evenly spaced rows are one rectangle. Otherwise each plane is one.
  const [height, pitch] = ny === 1 ? [Infinity, ldz] : [ldz === ld * ny ? Infinity : ny, ld];
  for (let at = 0, offset = 0; at < count; offset += ldz) {
    const bytes = Math.min(count - at, nx * height);
    const rows = Math.floor(bytes / nx);
    copy(offset, at, nx, rows, pitch);
    copy(offset + rows * pitch, at + rows * nx, bytes % nx, 1, pitch);
    at += bytes;
  }
}
