import type { StarpuError } from '../../lib/core/errors.js';
import type { Allocator } from '../../lib/core/memory/node-memory.js';
import { bytesOf, type HandleLayout } from '../../lib/core/worker/layouts.js';
import { call, CL, create } from './api.js';
import type { OpenDevice } from './devices.js';
import { ObjectTable } from './object-table.js';

const PROBE = new Uint8Array(1);

/** A buffer for each array of a handle. */
interface Block {
  readonly sizes: readonly number[];
  readonly mems: bigint[];
}

/**
 * A device's memory. A reservation only counts bytes against the budget, and its "addresses" are serial
 * numbers. The buffers are made later, by `realize`, when what it has evicted is home and can be released.
 */
export class Buffers implements Allocator {
  used = 0;
  private readonly table: ObjectTable;
  private readonly blocks = new Map<number, Block>();
  private freed: number[] = [];
  private last = 0;

  constructor(
    private readonly device: OpenDevice,
    private readonly budget: number,
  ) {
    this.table = new ObjectTable(device.objects.buffers);
  }

  allocate(bytes: number, layout: HandleLayout | undefined): number | undefined {
    if (this.used + bytes > this.budget) return undefined;
    this.used += bytes;
    // OpenCL has no empty buffer.
    this.blocks.set(++this.last, { sizes: layout!.arrays.map((array) => bytesOf(array) || 1), mems: [] });
    return this.last;
  }

  free(address: number, bytes: number): void {
    this.used -= bytes;
    this.freed.push(address);
  }

  memsOf(address: number): readonly bigint[] {
    return this.blocks.get(address)!.mems;
  }

  /**
   * Gives these blocks their buffers, and releases those of freed blocks unless they are still `inUse`.
   * Returns the error if the device has no room.
   */
  realize(addresses: readonly number[], inUse: readonly number[]): StarpuError | undefined {
    const spare = new Map<number, bigint[]>();
    for (const address of this.freed.filter((freed) => !inUse.includes(freed))) {
      const { sizes, mems } = this.blocks.get(address)!;
      this.blocks.delete(address);
      mems.forEach((mem, i) => spare.get(sizes[i])?.push(mem) ?? spare.set(sizes[i], [mem]));
    }
    this.freed = this.freed.filter((freed) => inUse.includes(freed));
    const blocks = addresses.map((address) => this.blocks.get(address)!);
    for (const { sizes, mems } of blocks)
      while (spare.get(sizes[mems.length])?.length) mems.push(spare.get(sizes[mems.length])!.pop()!);
    for (const mem of [...spare.values()].flat()) this.release(mem);
    try {
      for (const { sizes, mems } of blocks)
        while (mems.length < sizes.length) mems.push(this.make(sizes[mems.length]));
    } catch (error) {
      if ((error as StarpuError).code !== 'ENOMEM') throw error;
      return error as StarpuError;
    }
    return undefined;
  }

  /** Many devices allocate only at the first use, so this is one. */
  private make(bytes: number): bigint {
    const { context, transfers } = this.device;
    const mem = this.table.add(() => create('clCreateBuffer', context, CL.MEM_READ_WRITE, bytes, null));
    try {
      call('clEnqueueWriteBuffer', transfers, mem, 1, 0, 1, PROBE, 0, null, null);
    } catch (error) {
      this.release(mem);
      throw error;
    }
    return mem;
  }

  private release(mem: bigint): void {
    this.table.remove(mem);
    call('clReleaseMemObject', mem);
  }
}
