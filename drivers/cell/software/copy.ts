import type { Spu } from '../simulator/spu.js';
import { checkLocal, locate } from './places.js';
import { moveRange, waitForTags } from './ranges.js';

/** Not one of those that a task's kernel has, and idle while it runs. */
const TAG = 29;

/** Returns when the bytes have arrived. */
export function copy(
  spu: Spu,
  inwards: boolean,
  ls: number,
  place: number | ArrayBufferView,
  size: number,
): void {
  const what = inwards ? 'copy_to_ls' : 'copy_from_ls';
  checkLocal(spu, what, ls, size);
  const ea = locate(spu, what, place, size);
  spu.race_check_access(ls, size, inwards ? 'w' : 'r');
  moveRange(spu, inwards, ls, ea, size, TAG, { ...spu.scratch, tag: TAG });
  waitForTags(spu, 1 << TAG);
}
