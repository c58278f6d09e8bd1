import type { Catalog } from '../threads/catalog.js';
import { ALIGNMENT, type Extent, Slabs } from './allocate.js';

/** Shared memory that workers can reach. */
export interface Lease extends Extent {
  readonly bufferId: number;
  /** The size of the pool block, or 0 for the user's own memory. */
  readonly pooled: number;
}

/**
 * Makes shared buffers known to the workers, and supplies the memory that the runtime owns. That memory is
 * reused rather than dropped: a shared buffer is freed only once every thread has collected its garbage,
 * which a worker that allocates nothing never does.
 */
export class SharedMemory {
  private readonly published = new Map<SharedArrayBuffer, { readonly id: number; users: number }>();
  private readonly slabs = new Slabs();
  private readonly pool = new Map<number, Lease[]>();

  constructor(private readonly catalog: Catalog) {}

  borrow({ buffer, byteOffset }: Extent, pooled = 0): Lease {
    let entry = this.published.get(buffer);
    if (!entry) this.published.set(buffer, (entry = { id: this.catalog.add(buffer), users: 0 }));
    entry.users++;
    return { buffer, byteOffset, bufferId: entry.id, pooled };
  }

  lease(bytes: number, zeroed: boolean): Lease {
    // Four sizes to each power of two. The excess is never touched, so it costs address space alone.
    const step = Math.max(ALIGNMENT, 2 ** (Math.floor(Math.log2(bytes + 1)) - 2));
    const size = Math.max(1, Math.ceil(bytes / step)) * step;
    const reused = this.pool.get(size)?.pop();
    if (!reused) return this.borrow(this.slabs.take(size), size);
    if (zeroed) new Float64Array(reused.buffer, reused.byteOffset, Math.ceil(bytes / 8)).fill(0);
    return reused;
  }

  release(lease: Lease): void {
    if (lease.pooled > 0) {
      const free = this.pool.get(lease.pooled);
      if (free) free.push(lease);
      else this.pool.set(lease.pooled, [lease]);
      return;
    }
    const entry = this.published.get(lease.buffer)!;
    if (--entry.users > 0) return;
    this.published.delete(lease.buffer);
    this.catalog.remove(entry.id);
  }
}
