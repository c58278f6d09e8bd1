import type { Mpi } from './library.js';

/** The sends and receives that MPI is working on, in the array that `MPI_Testsome` takes. */
export class Requests {
  /** Holding `data` keeps the garbage collector from freeing what MPI reads or writes. */
  private readonly entries: { data: Uint8Array; done(): void }[] = [];
  private readonly width: number;
  private handles = new Uint8Array(0);
  private indices = new Int32Array(0);
  private statuses = new Int32Array(0);

  constructor(private readonly mpi: Mpi) {
    this.width = mpi.abi.handle.bytes;
  }

  get count(): number {
    return this.entries.length;
  }

  /** `post` makes the call that fills in the request. */
  add(data: Uint8Array, post: (request: Uint8Array) => void, done: () => void): void {
    const { count, width } = this;
    if (count === this.indices.length) this.grow(2 * count + 16);
    post(this.handles.subarray(count * width, (count + 1) * width));
    this.entries.push({ data, done });
  }

  /** Returns whether any has completed. */
  test(): boolean {
    const { entries, handles, width } = this;
    if (entries.length === 0) return false;
    const completed = this.mpi.test(entries.length, handles, this.indices, this.statuses).toSorted();
    const ended = Array.from(completed, (index) => entries[index]);
    for (const index of completed.reverse()) {
      const last = entries.length - 1;
      handles.copyWithin(index * width, last * width, (last + 1) * width);
      entries[index] = entries[last];
      entries.pop();
    }
    for (const { done } of ended) done();
    return ended.length > 0;
  }

  private grow(capacity: number): void {
    const handles = new Uint8Array(capacity * this.width);
    handles.set(this.handles);
    this.handles = handles;
    this.indices = new Int32Array(capacity);
    this.statuses = new Int32Array(capacity * this.mpi.abi.status.size);
  }
}
