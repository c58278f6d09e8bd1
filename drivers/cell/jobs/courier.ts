import { rowCount, rowLength, rowStart, spanOf } from '../../../lib/core/data/box.js';
import type { DmaPort } from '../simulator/dma-port.js';
import { Spu } from '../simulator/spu.js';
import type { Transfer } from './chain.js';
import { Area, DmaTag } from './layout.js';

const MAX_COMMAND_BYTES = 16384;
/** The elements of a list share the high word of their addresses. */
const SEGMENT = 2 ** 32;
const ELEMENT_BYTES = 8;
const LIBRARY_TAGS = 7 << DmaTag.Immediate;

/** Moves boxes of any size and alignment by legal DMA commands, and touches no byte outside them. */
export class Courier {
  private readonly bounce: number;
  /** Only an SPU has lists. */
  private readonly spu: Spu | undefined;
  private readonly words: Uint32Array;
  private listEnd: number = Area.Lists;

  /** `bufferOf` gives the memory that a transfer's offset counts from. */
  constructor(
    private readonly port: DmaPort,
    private readonly bufferOf: (id: number) => ArrayBufferView,
  ) {
    this.spu = port instanceof Spu ? port : undefined;
    this.bounce = this.spu ? Area.Bounce : Area.ProxyBounce;
    this.words = new Uint32Array(port.ls.buffer);
  }

  /** The bytes are there once `tag` has been waited for. */
  get(transfers: readonly Transfer[], tag: number): void {
    for (const transfer of transfers) this.move(true, transfer, tag);
  }

  /** Returns when the bytes are in main memory. */
  put(transfers: readonly Transfer[]): void {
    if (transfers.length === 0) return;
    for (const transfer of transfers) this.move(false, transfer, DmaTag.Immediate);
    this.wait(1 << DmaTag.Immediate);
  }

  wait(tags: number): void {
    this.port.mfc_write_tag_mask(tags >>> 0);
    this.port.mfc_read_tag_status_all();
  }

  /** Completes all that the library has started. */
  settle(): void {
    this.wait(LIBRARY_TAGS);
    this.listEnd = Area.Lists;
  }

  private move(inwards: boolean, { buffer, offset, box, ls }: Transfer, tag: number): void {
    if (box.count === 0) return;
    const ea = this.port.addressOf(this.bufferOf(buffer)) + offset;
    const span = spanOf(box);
    if (span === box.count) return this.range(inwards, ls, ea, span, tag);
    const rows = rowCount(box);
    const isAligned = [ea, ls, box.nx, box.ld, box.ldz, box.count].every((bytes) => bytes % 16 === 0);
    if (this.spu && isAligned && box.nx <= MAX_COMMAND_BYTES && (ea % SEGMENT) + span <= SEGMENT) {
      return this.list(this.spu, inwards, { buffer, offset: ea, box, ls }, tag);
    }
    for (let row = 0; row < rows; row++)
      this.range(inwards, ls + row * box.nx, ea + rowStart(box, row), rowLength(box, row), tag);
  }

  /** An element for each row. Here `offset` is the effective address. */
  private list(spu: Spu, inwards: boolean, { offset: ea, box, ls }: Transfer, tag: number): void {
    const low = ea % SEGMENT;
    for (let first = 0, rows = rowCount(box); first < rows;) {
      const count = Math.min(rows - first, Area.ListsBytes / ELEMENT_BYTES);
      const bytes = count * ELEMENT_BYTES;
      // The engine reads a list as it goes, so its place is free only once the command has completed.
      if (this.listEnd + bytes > Area.Lists + Area.ListsBytes) this.settle();
      const list = this.listEnd;
      this.listEnd += bytes;
      for (let i = 0; i < count; i++) {
        this.words[list / 4 + 2 * i] = rowLength(box, first + i);
        this.words[list / 4 + 2 * i + 1] = low + rowStart(box, first + i);
      }
      if (inwards) spu.mfc_getl(ls + first * box.nx, ea, list, bytes, tag);
      else spu.mfc_putl(ls + first * box.nx, ea, list, bytes, tag);
      first += count;
    }
  }

  /** DMA connects only addresses that are equal modulo 16. Others go through the bounce area, and a local move. */
  private range(inwards: boolean, ls: number, ea: number, size: number, tag: number): void {
    if (ls % 16 === ea % 16) return this.pieces(inwards, ls, ea, size, tag);
    const store = this.port.ls;
    const stop = this.bounce + (ea % 16);
    for (let done = 0; done < size; done += Area.BounceBytes - 16) {
      const bytes = Math.min(size - done, Area.BounceBytes - 16);
      if (!inwards) store.copyWithin(stop, ls + done, ls + done + bytes);
      this.pieces(inwards, stop, ea + done, bytes, DmaTag.Immediate);
      this.wait(1 << DmaTag.Immediate);
      if (inwards) store.copyWithin(ls + done, stop, stop + bytes);
    }
  }

  /** Pieces of 1, 2, 4 and 8 bytes up to a multiple of 16, whole quadwords, and such pieces again. */
  private pieces(inwards: boolean, ls: number, ea: number, size: number, tag: number): void {
    for (let done = 0, bytes; done < size; done += bytes) {
      const alignment = (ls + done) | 16;
      bytes = alignment & -alignment;
      while (bytes > size - done) bytes >>= 1;
      if (bytes === 16) bytes = Math.min((size - done) & ~15, MAX_COMMAND_BYTES);
      if (inwards) this.port.mfc_get(ls + done, ea + done, bytes, tag);
      else this.port.mfc_put(ls + done, ea + done, bytes, tag);
    }
  }
}
