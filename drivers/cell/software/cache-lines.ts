import type { Spu } from '../simulator/spu.js';
import type { CacheStats, Geometry } from './cache-options.js';
import { movePieces, waitForTags } from './ranges.js';

/** A set's DMA tag is its number modulo this, so that all are among those of a task's kernel. */
const TAGS = 29;
/** Loads that may go unwaited for, well within what the race checker can hold. */
const MAX_LOADS = 256;

/** A place for one line in the local store. */
export class Slot {
  /** Of the line that it holds, or -1. */
  ea = -1;
  /** Less than a line where the buffer ends inside it. */
  size = 0;
  /** When it was last used; 0 if it is empty. */
  used = 0;
  locks = 0;
  isLoading = false;
  isDirty = false;
  /** What a locked line held after a flush. Its pointers outlive the dirty bits, so changes count as dirty. */
  flushed: Uint8Array | undefined;

  constructor(
    readonly ls: number,
    readonly tag: number,
    readonly set: readonly Slot[],
  ) {}
}

/** Which lines a cache holds, which of their bytes are dirty, and the DMA that moves them. */
export class CacheLines {
  readonly stats: CacheStats = { hits: 0, misses: 0, evictions: 0, writeBacks: 0, bytesWritten: 0 };
  /** In the order of their addresses. */
  readonly slots: Slot[] = [];
  /** A bit for each byte of the cache. */
  private readonly dirty: Uint8Array;
  private clock = 0;
  private loads = 0;
  private tags = 0;

  constructor(
    private readonly spu: Spu,
    private readonly geometry: Geometry,
  ) {
    const { address, line, sets, ways } = geometry;
    this.dirty = new Uint8Array((line * sets * ways) / 8);
    for (let index = 0; index < sets; index++) {
      const set: Slot[] = [];
      for (let way = 0; way < ways; way++)
        set.push(new Slot(address + (index * ways + way) * line, index % TAGS, set));
      this.slots.push(...set);
      this.tags |= 1 << set[0].tag;
    }
  }

  /** The slot of the line that starts at `ea`. After a miss it is still loading. */
  find(ea: number): Slot {
    const { line, sets, ways } = this.geometry;
    const { set } = this.slots[((ea / line) % sets) * ways];
    let oldest: Slot | undefined;
    for (const slot of set) {
      if (slot.ea === ea) {
        this.stats.hits++;
        slot.used = ++this.clock;
        return slot;
      }
      if (slot.locks === 0 && (!oldest || slot.used < oldest.used)) oldest = slot;
    }
    // One way of each set is never locked.
    const victim = oldest!;
    this.stats.misses++;
    if (victim.ea >= 0) this.stats.evictions++;
    this.writeBack(victim);
    victim.ea = ea;
    victim.size = Math.min(line, this.spu.reachOf(ea)!);
    victim.used = ++this.clock;
    this.load(victim);
    return victim;
  }

  wait(slot: Slot): void {
    if (!slot.isLoading) return;
    waitForTags(this.spu, 1 << slot.tag);
    slot.isLoading = false;
    this.loads--;
  }

  markDirty(slot: Slot, ls: number, size: number): void {
    slot.isDirty = true;
    for (let at = ls - this.geometry.address, end = at + size; at < end; at++)
      this.dirty[at >> 3] |= 1 << (at & 7);
  }

  flush(): void {
    for (const slot of this.slots) {
      this.writeBack(slot);
      if (slot.locks === 0) {
        slot.ea = -1;
        slot.used = 0;
        continue;
      }
      this.load(slot);
      this.wait(slot);
      if (!this.geometry.readOnly) slot.flushed = this.spu.ls.slice(slot.ls, slot.ls + slot.size);
    }
  }

  private load(slot: Slot): void {
    if (this.loads === MAX_LOADS) {
      waitForTags(this.spu, this.tags);
      for (const other of this.slots) other.isLoading = false;
      this.loads = 0;
    }
    movePieces(this.spu, true, slot.ls, slot.ea, slot.size, slot.tag);
    slot.isLoading = true;
    this.loads++;
  }

  /** Leaves the slot clean, with no command under way. */
  private writeBack(slot: Slot): void {
    const { spu, dirty } = this;
    this.wait(slot);
    slot.flushed?.forEach((byte, i) => {
      if (spu.ls[slot.ls + i] !== byte) this.markDirty(slot, slot.ls + i, 1);
    });
    slot.flushed = undefined;
    if (!slot.isDirty) return;
    const first = slot.ls - this.geometry.address;
    for (let start = 0, end = 0; end <= slot.size; end++) {
      if (end < slot.size && dirty[(first + end) >> 3] & (1 << (end & 7))) continue;
      movePieces(spu, false, slot.ls + start, slot.ea + start, end - start, slot.tag);
      this.stats.bytesWritten += end - start;
      start = end + 1;
    }
    waitForTags(spu, 1 << slot.tag);
    dirty.fill(0, first / 8, (first + this.geometry.line) / 8);
    slot.isDirty = false;
    this.stats.writeBacks++;
  }
}
