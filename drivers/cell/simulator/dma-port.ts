import type { Chip } from './chip.js';
import { BARRIER, EIEIO, GET, PUT, SYNC, WITH_BARRIER, WITH_FENCE } from './command.js';
import { ALL, ANY, IMMEDIATE, Mfc } from './mfc.js';
import type { DmaStats } from './mover.js';
import { checkWord } from './registers.js';

/**
 * The DMA calls that the SPU and the PPE have in common. `ls` is a byte offset in the local store and `ea`
 * an effective address. The class ids `tid` and `rid` only tune the hardware, and are ignored.
 */
export abstract class DmaPort {
  /** Which SPE this is. */
  readonly index: number;
  /** The local store. */
  readonly ls: Uint8Array<SharedArrayBuffer>;
  readonly stats: Readonly<DmaStats>;
  /** @internal */
  readonly mfc: Mfc;

  /** @internal */
  constructor(chip: Chip, index: number, range: number) {
    this.mfc = new Mfc(chip, index, range);
    this.index = index;
    this.ls = this.mfc.mover.store.bytes;
    this.stats = this.mfc.mover.stats;
  }

  /** The effective address of a view of shared memory, valid for this object only. Its buffer is kept until `unmap`. */
  addressOf(view: ArrayBufferView): number {
    return this.mfc.space.addressOf(view);
  }

  unmap(buffer: ArrayBufferLike): void {
    this.mfc.space.unmap(buffer);
  }

  /**
   * Drops the queued commands, with their stalls, the reservation and what the race checker knows.
   * @internal
   */
  abort(): void {
    this.mfc.abort();
  }

  mfc_get(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', GET, ls, ea, size, tag);
  }

  mfc_getf(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', GET | WITH_FENCE, ls, ea, size, tag);
  }

  mfc_getb(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', GET | WITH_BARRIER, ls, ea, size, tag);
  }

  mfc_put(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', PUT, ls, ea, size, tag);
  }

  mfc_putf(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', PUT | WITH_FENCE, ls, ea, size, tag);
  }

  mfc_putb(ls: number, ea: number, size: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('plain', PUT | WITH_BARRIER, ls, ea, size, tag);
  }

  mfc_barrier(tag: number): void {
    this.mfc.enqueue('order', BARRIER, 0, 0, 0, tag);
  }

  mfc_eieio(tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('order', EIEIO, 0, 0, 0, tag);
  }

  mfc_sync(tag: number): void {
    this.mfc.enqueue('order', SYNC, 0, 0, 0, tag);
  }

  mfc_stat_cmd_queue(): number {
    return this.mfc.freeSlots();
  }

  mfc_write_tag_mask(mask: number): void {
    this.mfc.tagMask = checkWord('a tag mask', mask) | 0;
  }

  mfc_read_tag_mask(): number {
    return this.mfc.tagMask >>> 0;
  }

  mfc_read_tag_status_immediate(): number {
    this.mfc.requestUpdate(IMMEDIATE);
    return this.mfc.readTagStatus();
  }

  mfc_read_tag_status_any(): number {
    this.mfc.requestUpdate(ANY);
    return this.mfc.readTagStatus();
  }

  mfc_read_tag_status_all(): number {
    this.mfc.requestUpdate(ALL);
    return this.mfc.readTagStatus();
  }
}
