import type { Handle } from '../index.js';

function rootOf(handle: Handle): Handle {
  return handle.parent ? rootOf(handle.parent) : handle;
}

/** The values of a vector or of a CSR matrix count as one row. */
function rowsOf(handle: Handle): { length: number; count: number; ld: number } {
  const { nx, nnz, ny = 1, ld = 0 }: Readonly<Record<string, number>> = handle.shape;
  return { length: nx ?? nnz, count: ny, ld };
}

/** Whether two handles share an element. The runtime already refuses to register memory twice. */
export function overlap(one: Handle, other: Handle): boolean {
  if (rootOf(one) !== rootOf(other)) return false;
  const a = rowsOf(one);
  const b = rowsOf(other);
  for (let i = 0, j = 0; i < a.count && j < b.count;) {
    const aStart = one.offset + i * a.ld;
    const bStart = other.offset + j * b.ld;
    if (aStart + a.length <= bStart) i++;
    else if (bStart + b.length <= aStart) j++;
    else return true;
  }
  return false;
}
