/** Moves ranges of any size and alignment by legal DMA commands, and touches no byte outside them. */
import type { DmaPort } from '../simulator/dma-port.js';

export const MAX_COMMAND_BYTES = 16384;

/** Where bytes stop over whose two addresses DMA cannot connect. Both numbers are multiples of 16. */
export interface Bounce {
  readonly address: number;
  readonly size: number;
  /** Is waited for at each stop. */
  readonly tag: number;
}

/** Leaves the tag mask as it was. */
export function waitForTags(port: DmaPort, tags: number): void {
  const mask = port.mfc_read_tag_mask();
  port.mfc_write_tag_mask(tags);
  try {
    port.mfc_read_tag_status_all();
  } finally {
    port.mfc_write_tag_mask(mask);
  }
}

/** DMA connects only addresses that are equal modulo 16. Others go through the bounce area, and a local move. */
export function moveRange(
  port: DmaPort,
  inwards: boolean,
  ls: number,
  ea: number,
  size: number,
  tag: number,
  bounce: Bounce,
): void {
  if (ls % 16 === ea % 16) return movePieces(port, inwards, ls, ea, size, tag);
  const stop = bounce.address + (ea % 16);
  for (let done = 0; done < size; done += bounce.size - 16) {
    const bytes = Math.min(size - done, bounce.size - 16);
    if (!inwards) port.ls.copyWithin(stop, ls + done, ls + done + bytes);
    movePieces(port, inwards, stop, ea + done, bytes, bounce.tag);
    waitForTags(port, 1 << bounce.tag);
    if (inwards) port.ls.copyWithin(ls + done, stop, stop + bytes);
  }
}

/**
 * Pieces of 1, 2, 4 and 8 bytes up to a multiple of 16, whole quadwords, and such pieces again. The two
 * addresses are equal modulo 16.
 */
export function movePieces(
  port: DmaPort,
  inwards: boolean,
  ls: number,
  ea: number,
  size: number,
  tag: number,
): void {
  for (let done = 0, bytes; done < size; done += bytes) {
    const alignment = (ls + done) | 16;
    bytes = alignment & -alignment;
    while (bytes > size - done) bytes >>= 1;
    if (bytes === 16) bytes = Math.min((size - done) & ~15, MAX_COMMAND_BYTES);
    if (inwards) port.mfc_get(ls + done, ea + done, bytes, tag);
    else port.mfc_put(ls + done, ea + done, bytes, tag);
  }
}
