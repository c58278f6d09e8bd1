/** Checks the places that users name, in the local store and in main memory. */
import { types } from 'node:util';
import { checkInteger, show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';
import { LOCAL_STORE_BYTES } from '../simulator/chip.js';
import { hex } from '../simulator/command.js';
import { CellError } from '../simulator/errors.js';
import type { Spu } from '../simulator/spu.js';

/** A part of the local store, in bytes. */
export interface LocalArea {
  readonly address: number;
  readonly size: number;
}

export function checkLocal(spu: Spu, what: string, address: number, size: number): void {
  checkInteger(`the local store address of ${what}`, address, 0, LOCAL_STORE_BYTES);
  checkInteger(`the size of ${what} at ${hex(address)}`, size, 0, LOCAL_STORE_BYTES - address);
  const { scratch } = spu;
  if (Math.max(address, scratch.address) < Math.min(address + size, scratch.address + scratch.size))
    throw invalid(
      `${what} of ${size} bytes at ${hex(address)} overlaps spu.scratch, the ${scratch.size} bytes at ${hex(scratch.address)}; place it elsewhere`,
    );
}

export function addressOfShared(spu: Spu, what: string, view: ArrayBufferView): number {
  if (types.isSharedArrayBuffer(view.buffer)) return spu.addressOf(view);
  throw invalid(`${what} needs an array in shared memory, such as allocate returns, not ${show(view)}`);
}

/** The effective address of `size` bytes, which must all exist. */
export function locate(spu: Spu, what: string, place: number | ArrayBufferView, size: number): number {
  if (ArrayBuffer.isView(place)) {
    if (size > place.byteLength)
      throw invalid(`${what} needs ${size} bytes, but its array has ${place.byteLength}`);
    return addressOfShared(spu, what, place);
  }
  if (!Number.isSafeInteger(place) || place < 0)
    throw invalid(`${what} needs an effective address or an array in shared memory, not ${show(place)}`);
  const reach = spu.reachOf(place);
  if (reach === undefined)
    throw new CellError(
      'EDMAUNMAPPED',
      `${what}: no buffer is mapped at ${hex(place)}; get addresses from addressOf`,
    );
  if (size > reach)
    throw new CellError('EDMAEA', `${what}: ${size} bytes at ${hex(place)} pass the end of their buffer`);
  return place;
}
