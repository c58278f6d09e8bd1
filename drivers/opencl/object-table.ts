import { StarpuError } from '../../lib/core/errors.js';

/** Address space only. It is more than a runtime's handles can have arrays. */
const SLOTS = 2 ** 22;

/** The OpenCL objects that one thread has made, where the program can find them to release once that thread is gone. */
export class ObjectTable {
  /** The first holds how many of the others have been used. */
  private readonly slots: BigUint64Array;
  private readonly places = new Map<bigint, number>();
  private readonly free: number[] = [];

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(8 * SLOTS);
  }

  constructor(buffer: SharedArrayBuffer) {
    this.slots = new BigUint64Array(buffer);
  }

  /** Makes the object only if there is room. */
  add(make: () => bigint): bigint {
    if (this.free.length === 0 && this.slots[0] === BigInt(SLOTS - 1))
      throw new StarpuError('ENOMEM', `an OpenCL device cannot have more than ${SLOTS} objects of a kind`);
    const object = make();
    const place = this.free.pop() ?? Number(++this.slots[0]);
    this.places.set(object, place);
    return (this.slots[place] = object);
  }

  /** Before it is released: a thread that ends in between leaks it, and nobody releases it twice. */
  remove(object: bigint): void {
    const place = this.places.get(object)!;
    this.places.delete(object);
    this.slots[place] = 0n;
    this.free.push(place);
  }

  all(): bigint[] {
    return [...this.slots.subarray(1, Number(this.slots[0]) + 1)].filter((object) => object !== 0n);
  }
}
