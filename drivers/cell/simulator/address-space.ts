/**
 * Effective addresses, as one user of the chip sees them. Threads cannot tell whether their buffers are the
 * same memory, so each user maps buffers into a range of segments of its own. An address that strays to
 * another user is then unmapped there, and never names the wrong data.
 */
import { types } from 'node:util';
import { checkInteger, show } from '../../../lib/core/check.js';
import { invalid, StarpuError } from '../../../lib/core/errors.js';
import { checkSpe, type Chip, MAX_SPES } from './chip.js';
import { Segment, SEGMENT_BYTES } from './segment.js';

/** Range 0 is the chip's own: nothing in segment 0, then a segment for each SPE. */
export const PPE_RANGE = 1;
export const FIRST_SPU_RANGE = 2;
export const FIRST_PROXY_RANGE = FIRST_SPU_RANGE + MAX_SPES;

/** All ranges together stay below 2^53 bytes. */
const RANGE_SEGMENTS = 0x1c000;
/** Of the two signal registers, from the start of their SPE's local store. */
const SIGNAL_OFFSETS = [0x5400c, 0x5c00c];

export function localStoreAddress(chip: Chip, spe: number): number {
  return (1 + checkSpe(chip, spe)) * SEGMENT_BYTES;
}

export function signalAddress(chip: Chip, spe: number, signal: number): number {
  return localStoreAddress(chip, spe) + SIGNAL_OFFSETS[checkInteger('a signal register', signal, 1, 2) - 1];
}

export function signalAt(chip: Chip, ea: number): { spe: number; signal: 1 | 2 } | undefined {
  const spe = Math.floor(ea / SEGMENT_BYTES) - 1;
  const which = SIGNAL_OFFSETS.indexOf(ea % SEGMENT_BYTES);
  return spe in chip.spes && which >= 0 ? { spe, signal: which === 0 ? 1 : 2 } : undefined;
}

function segmentsOf(buffer: SharedArrayBuffer): number {
  return Math.max(1, Math.ceil(buffer.byteLength / SEGMENT_BYTES));
}

export class AddressSpace {
  /** Called before an address counts as unmapped, to take in what the PPE has mapped meanwhile. */
  onMiss: (() => void) | undefined;
  onMap: ((high: number, buffer: SharedArrayBuffer) => void) | undefined;

  private readonly segments = new Map<number, Segment>();
  /** The high word of each buffer's address. */
  private readonly highs = new Map<ArrayBufferLike, number>();
  /** The buffers that only `addressOf` has asked for. */
  private readonly passing = new Set<ArrayBufferLike>();
  private readonly first: number;
  private cursor = 0;

  constructor(chip: Chip, range: number) {
    this.first = range * RANGE_SEGMENTS;
    for (const [spe, { memory }] of chip.spes.entries()) {
      this.segments.set(1 + spe, new Segment(memory.buffer, -1 - spe));
      this.highs.set(memory.buffer, 1 + spe);
    }
  }

  addressOf(view: ArrayBufferView): number {
    const high = this.highs.get(view?.buffer) ?? this.map(view);
    return high * SEGMENT_BYTES + view.byteOffset;
  }

  /** Like `addressOf`, for a buffer that `unmapPassing` is to leave. */
  lastingAddressOf(view: ArrayBufferView): number {
    const ea = this.addressOf(view);
    if (this.passing.size > 0) this.passing.delete(view.buffer);
    return ea;
  }

  unmapPassing(): void {
    for (const buffer of this.passing) this.unmap(buffer);
  }

  /** Returns the high word that the buffer had. Local stores stay mapped. */
  unmap(buffer: ArrayBufferLike): number | undefined {
    if (!types.isAnyArrayBuffer(buffer)) throw invalid(`unmap needs a view's buffer, not ${show(buffer)}`);
    const high = this.highs.get(buffer);
    if (high === undefined || high < this.first) return undefined;
    this.highs.delete(buffer);
    this.passing.delete(buffer);
    this.remove(high);
    return high;
  }

  /** Unmaps all that `addressOf` mapped. */
  unmapAll(): void {
    for (const buffer of this.highs.keys()) this.unmap(buffer);
  }

  find(high: number): Segment | undefined {
    const segment = this.segments.get(high);
    if (segment !== undefined) return segment;
    this.onMiss?.();
    return this.segments.get(high);
  }

  insert(high: number, buffer: SharedArrayBuffer): void {
    let segment: Segment | undefined = new Segment(buffer, buffer.byteLength);
    for (; segment; segment = segment.next) this.segments.set(high++, segment);
  }

  remove(high: number): void {
    for (let segment = this.segments.get(high); segment; segment = segment.next) this.segments.delete(high++);
  }

  private map(view: ArrayBufferView): number {
    if (!ArrayBuffer.isView(view) || !types.isSharedArrayBuffer(view.buffer)) {
      throw invalid(`addressOf needs a view of shared memory, such as allocate returns, not ${show(view)}`);
    }
    const high = this.findRoom(segmentsOf(view.buffer));
    this.insert(high, view.buffer);
    this.highs.set(view.buffer, high);
    this.passing.add(view.buffer);
    this.onMap?.(high, view.buffer);
    return high;
  }

  /** Goes round the range, so that a stale address stays unmapped for as long as possible. */
  private findRoom(count: number): number {
    for (let tried = 0, free = 0; tried < RANGE_SEGMENTS + count; tried++) {
      if (this.cursor === RANGE_SEGMENTS) this.cursor = free = 0;
      free = this.segments.has(this.first + this.cursor++) ? 0 : free + 1;
      if (free === count) return this.first + this.cursor - count;
    }
    throw new StarpuError('ENOMEM', `all ${RANGE_SEGMENTS} segments of addresses are in use; unmap buffers`);
  }
}
