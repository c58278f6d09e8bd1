import { readFileSync } from 'node:fs';

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => { buffer: SharedArrayBuffer };
};

const PAGE_BYTES = 2 ** 16;

function hasAddressSpaceLimit(): boolean {
  try {
    return /^Max address space +\d/m.test(readFileSync('/proc/self/limits', 'latin1'));
  } catch {
    return false;
  }
}

/**
 * Shared memory that starts on a page if it can. A plain buffer starts behind the allocator's header, so that each
 * block in it shares a cache line with the next. A WebAssembly memory does not, but it takes 10 GiB of address
 * space, which under a limit is left to those that need it.
 */
export function pageAligned(bytes: number): SharedArrayBuffer {
  const pages = bytes / PAGE_BYTES;
  try {
    if (!hasAddressSpaceLimit())
      return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }).buffer;
  } catch {
    // There is no WebAssembly, or no room for one more memory.
  }
  return new SharedArrayBuffer(bytes);
}
