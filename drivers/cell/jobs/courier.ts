import { rowCount, rowLength, rowStart, spanOf } from '../../../lib/core/data/box.js';
import type { DmaPort } from '../simulator/dma-port.js';
import { Spu } from '../simulator/spu.js';
import { type Bounce, MAX_COMMAND_BYTES, moveRange } from '../software/ranges.js';
import type { Transfer } from './chain.js';
import { Area, DmaTag } from './layout.js';

/** The elements of a list share the high word of their addresses. */
const SEGMENT = 2 ** 32;
const ELEMENT_BYTES = 8;
const LIBRARY_TAGS = 7 << DmaTag.Immediate;

/** Moves boxes of any size and alignment by legal DMA commands, and touches no byte outside them. */
export class Courier {
  private readonly bounce: Bounce;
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
    const area = Object.freeze({
      address: this.spu ? Area.Bounce : Area.ProxyBounce,
      size: Area.BounceBytes,
    });
    this.bounce = { ...area, tag: DmaTag.Immediate };
    // The top of the local store holds jobs' data, and the bounce area is idle while a kernel runs.
    if (this.spu) this.spu.scratchArea = area;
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

  /**
   * Completes all that the library has started, and unmaps what kernels have mapped: a shared array in their
   * arguments is a new object for each task, so the mappings would pile up and keep the memory alive.
   */
  settle(): void {
    this.wait(LIBRARY_TAGS);
    this.listEnd = Area.Lists;
    this.spu?.mfc.space.unmapPassing();
  }

  private move(inwards: boolean, { buffer, offset, box, ls }: Transfer, tag: number): void {
    if (box.count === 0) return;
    const { port, bounce } = this;
    const ea = port.mfc.space.lastingAddressOf(this.bufferOf(buffer)) + offset;
    const span = spanOf(box);
    if (span === box.count) return moveRange(port, inwards, ls, ea, span, tag, bounce);
    const rows = rowCount(box);
    const isAligned = [ea, ls, box.nx, box.ld, box.ldz, box.count].every((bytes) => bytes % 16 === 0);
    if (this.spu && isAligned && box.nx <= MAX_COMMAND_BYTES && (ea % SEGMENT) + span <= SEGMENT) {
      return this.list(this.spu, inwards, { buffer, offset: ea, box, ls }, tag);
    }
    for (let row = 0; row < rows; row++)
      moveRange(port, inwards, ls + row * box.nx, ea + rowStart(box, row), rowLength(box, row), tag, bounce);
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
}
