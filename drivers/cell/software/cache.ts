import { checkInteger, show } from '../../../lib/core/check.js';
import {
  arrayOver,
  type ArrayType,
  asArrayType,
  type TypedArray,
  typeOfArray,
} from '../../../lib/core/data/arrays.js';
import { invalid } from '../../../lib/core/errors.js';
import { LOCAL_STORE_BYTES } from '../simulator/chip.js';
import { hex } from '../simulator/command.js';
import type { Spu } from '../simulator/spu.js';
import { CacheLines, type Slot } from './cache-lines.js';
import { type CacheOptions, type CacheStats, type Geometry, geometryOf } from './cache-options.js';
import { addressOfShared, type LocalArea, locate } from './places.js';

type Source<T extends TypedArray = TypedArray> = T | ArrayType<T>;
type Mode = 'r' | 'rw';

function typeOf(source: Source): ArrayType {
  const type = typeOfArray(source) ?? asArrayType(source);
  if (type) return type;
  throw invalid(
    `a cache needs a shared typed array and an index, or a type such as Float32Array and an effective address, not ${show(source)}`,
  );
}

/**
 * Keeps lines of main memory in the local store. An item is named by `source` and `at`: a shared array and an
 * index, or an array's type and an effective address.
 */
export class SoftwareCache {
  readonly stats: Readonly<CacheStats>;
  private readonly geometry: Geometry;
  private readonly lines: CacheLines;
  /** The whole local store, as each type. */
  private readonly views = new Map<ArrayType, TypedArray>();

  /** @internal */
  constructor(
    private readonly spu: Spu,
    area: LocalArea,
    options: CacheOptions,
  ) {
    this.geometry = geometryOf(spu, area, options);
    this.lines = new CacheLines(spu, this.geometry);
    this.stats = this.lines.stats;
  }

  read<T extends TypedArray>(source: Source<T>, at: number): T[number] {
    const ls = this.pointer(source, at, 'r');
    const view = this.viewAs(typeOf(source));
    return view[ls / view.BYTES_PER_ELEMENT];
  }

  /** The value reaches main memory when its line is evicted or flushed. */
  write<T extends TypedArray>(source: Source<T>, at: number, value: T[number]): void {
    const type = typeOf(source);
    const view = this.viewAs(type);
    const kind = type.name.startsWith('Big') ? 'bigint' : 'number';
    if (typeof value !== kind) throw invalid(`an item of a ${type.name} is a ${kind}, not ${show(value)}`);
    view[this.pointer(source, at, 'rw') / view.BYTES_PER_ELEMENT] = value;
  }

  /**
   * The local store address of `count` items in one line, good until the next miss or flush unless it is
   * locked. `'rw'` makes their bytes dirty.
   */
  pointer(source: Source, at: number, mode: Mode, count = 1): number {
    const ls = this.place(source, at, mode, count);
    this.wait(ls);
    this.spu.race_check_access(ls, count * source.BYTES_PER_ELEMENT, mode);
    return ls;
  }

  /** Like `pointer`, but only starts the load. Call `wait` before using the address. */
  touch(source: Source, at: number, mode: Mode = 'r', count = 1): number {
    return this.place(source, at, mode, count);
  }

  wait(ls: number): void {
    this.lines.wait(this.slotAt(ls));
  }

  /** Keeps the line in its place until as many calls of `unlock`. */
  lock(ls: number): void {
    const slot = this.slotAt(ls);
    if (slot.set.every((other) => other === slot || other.locks > 0))
      throw invalid(
        `cannot lock the line at ${hex(ls)}: one of its set's ${slot.set.length} ways must stay unlocked; unlock a line, or use more ways`,
      );
    slot.locks++;
  }

  unlock(ls: number): void {
    const slot = this.slotAt(ls);
    if (slot.locks === 0) throw invalid(`cannot unlock the line at ${hex(ls)}: it is not locked`);
    slot.locks--;
  }

  /** Writes the dirty bytes and forgets every line, so that others' writes appear. A locked line is loaded anew. */
  flush(): void {
    this.lines.flush();
  }

  private place(source: Source, at: number, mode: Mode, count: number): number {
    const { line, readOnly } = this.geometry;
    if (mode !== 'r' && mode !== 'rw')
      throw invalid(`the mode of a pointer must be 'r' or 'rw', not ${show(mode)}`);
    if (mode === 'rw' && readOnly)
      throw invalid('this cache is read-only; create it without readOnly to write');
    const size = checkInteger('the count of items', count, 1) * typeOf(source).BYTES_PER_ELEMENT;
    const ea = this.addressOf(source, at, count);
    const offset = ea % line;
    if (offset + size > line)
      throw invalid(
        `${size} bytes that start ${offset} into a line of ${line} span two lines; ask for fewer items at once`,
      );
    const slot = this.lines.find(ea - offset);
    if (mode === 'rw') this.lines.markDirty(slot, slot.ls + offset, size);
    return slot.ls + offset;
  }

  private addressOf(source: Source, at: number, count: number): number {
    const unit = source.BYTES_PER_ELEMENT;
    if (ArrayBuffer.isView(source)) {
      if (!Number.isInteger(at) || at < 0 || at + count > source.length)
        throw invalid(
          `${count > 1 ? `${count} items from ` : ''}index ${show(at)}: the cached array has ${source.length} items`,
        );
      return addressOfShared(this.spu, 'a cache', source) + at * unit;
    }
    const ea = locate(this.spu, 'a cache', checkInteger('an effective address', at, 0), count * unit);
    if (ea % unit !== 0)
      throw invalid(`an item of a ${source.name} lies at a multiple of ${unit}, not at ${hex(ea)}`);
    return ea;
  }

  private slotAt(ls: number): Slot {
    const { address, line } = this.geometry;
    const slot = Number.isInteger(ls) ? this.lines.slots[Math.floor((ls - address) / line)] : undefined;
    if (slot && slot.ea >= 0) return slot;
    throw invalid(`the cache holds no line at ${show(ls)}; use an address from pointer or touch`);
  }

  private viewAs(type: ArrayType): TypedArray {
    let view = this.views.get(type);
    if (!view) {
      view = arrayOver(type, this.spu.ls.buffer, 0, LOCAL_STORE_BYTES / type.BYTES_PER_ELEMENT);
      this.views.set(type, view);
    }
    return view;
  }
}
