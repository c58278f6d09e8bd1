/** What the CPU workers share for nested tasks. README.md in this folder has the protocols. */

const SLOT_BYTES = 2 ** 14;

/** A slot on offer holds the address of its tree's root instead, which is above these. */
export const enum SlotState {
  Free,
  Stolen,
  Done,
}

const enum Row {
  /** The root of the tree that it is a member of; negated once it is doomed; or 0. */
  Tree,
  Bell,
  IsWaiting,
  Words = 32,
}

const enum Slot {
  State,
  /** Grows with each offer of its owner. */
  Order,
  Length,
  IsCancelled,
  Words,
}

/** The first row is the board's own: its `Tree` word says that some kernel has spawned. */
const USED = 0;

/** A slot is named by its number on the whole board. */
export class Board {
  readonly slotsEach: number;
  private readonly words: Int32Array;
  private readonly slotsAt: number;
  private readonly bytesAt: number;
  readonly buffer: SharedArrayBuffer;

  constructor(
    readonly workers: number,
    buffer?: SharedArrayBuffer,
  ) {
    this.slotsEach = Math.min(64, 8 * workers);
    const slots = workers * this.slotsEach;
    this.slotsAt = (workers + 1) * Row.Words;
    this.bytesAt = 4 * (this.slotsAt + slots * Slot.Words);
    this.buffer = buffer ?? new SharedArrayBuffer(this.bytesAt + slots * SLOT_BYTES);
    this.words = new Int32Array(this.buffer, 0, this.bytesAt / 4);
  }

  // Membership.

  join(worker: number, tree: number): void {
    if (this.words[USED] === 0) Atomics.store(this.words, USED, 1);
    Atomics.store(this.words, rowOf(worker) + Row.Tree, tree);
  }

  /** If the worker has been doomed meanwhile, this waits for its thread's end. */
  leave(worker: number, tree: number): void {
    const at = rowOf(worker) + Row.Tree;
    while (Atomics.compareExchange(this.words, at, tree, 0) !== tree) Atomics.wait(this.words, at, -tree);
  }

  treeOf(worker: number): number {
    return Math.abs(Atomics.load(this.words, rowOf(worker) + Row.Tree));
  }

  /** False if it is no member, or doomed already. */
  doom(worker: number, tree: number): boolean {
    return Atomics.compareExchange(this.words, rowOf(worker) + Row.Tree, tree, -tree) === tree;
  }

  isDoomed(worker: number, tree: number): boolean {
    return Atomics.load(this.words, rowOf(worker) + Row.Tree) === -tree;
  }

  /** Its thread is dead. */
  vacate(worker: number): void {
    for (let slot = worker * this.slotsEach, end = slot + this.slotsEach; slot < end; slot++) this.free(slot);
    Atomics.store(this.words, rowOf(worker) + Row.IsWaiting, 0);
    Atomics.store(this.words, rowOf(worker) + Row.Tree, 0);
  }

  // The owner's side of a slot.

  /** False if the bytes do not fit. */
  offer(slot: number, tree: number, order: number, bytes: Uint8Array): boolean {
    if (!this.write(slot, bytes)) return false;
    this.words[this.at(slot) + Slot.Order] = order;
    this.words[this.at(slot) + Slot.IsCancelled] = 0;
    Atomics.store(this.words, this.at(slot), tree);
    return true;
  }

  takeBack(slot: number, tree: number): boolean {
    return Atomics.compareExchange(this.words, this.at(slot), tree, SlotState.Free) === tree;
  }

  state(slot: number): number {
    return Atomics.load(this.words, this.at(slot));
  }

  free(slot: number): void {
    Atomics.store(this.words, this.at(slot), SlotState.Free);
  }

  cancel(slot: number): void {
    Atomics.store(this.words, this.at(slot) + Slot.IsCancelled, 1);
  }

  // The thief's side.

  /** The oldest offer of the next worker that has one, of this tree or with 0 of any; or -1. */
  find(thief: number, tree: number): number {
    const { words, workers, slotsEach } = this;
    if (Atomics.load(words, USED) === 0) return -1;
    for (let step = 1; step < workers; step++) {
      const owner = (thief + step) % workers;
      const own = Atomics.load(words, rowOf(owner) + Row.Tree);
      if (own <= 0 || (tree !== 0 && own !== tree)) continue;
      let oldest = -1;
      for (let slot = owner * slotsEach, end = slot + slotsEach; slot < end; slot++)
        if (this.state(slot) === own && (oldest < 0 || ((this.order(slot) - this.order(oldest)) | 0) < 0))
          oldest = slot;
      if (oldest >= 0) return oldest;
    }
    return -1;
  }

  steal(slot: number, tree: number): boolean {
    if (Atomics.compareExchange(this.words, this.at(slot), tree, SlotState.Stolen) !== tree) return false;
    this.ring(this.ownerOf(slot));
    return true;
  }

  isCancelled(slot: number): boolean {
    return Atomics.load(this.words, this.at(slot) + Slot.IsCancelled) !== 0;
  }

  /** False if the bytes do not fit. */
  answer(slot: number, bytes: Uint8Array): boolean {
    if (!this.write(slot, bytes)) return false;
    Atomics.store(this.words, this.at(slot), SlotState.Done);
    this.ring(this.ownerOf(slot));
    return true;
  }

  // Both.

  ownerOf(slot: number): number {
    return Math.floor(slot / this.slotsEach);
  }

  order(slot: number): number {
    return this.words[this.at(slot) + Slot.Order];
  }

  read(slot: number): Uint8Array {
    return new Uint8Array(
      this.buffer,
      this.bytesAt + slot * SLOT_BYTES,
      this.words[this.at(slot) + Slot.Length],
    );
  }

  /** Changes with each ring. */
  bell(worker: number): number {
    return Atomics.load(this.words, rowOf(worker) + Row.Bell);
  }

  ring(worker: number): void {
    Atomics.add(this.words, rowOf(worker) + Row.Bell, 1);
    if (Atomics.load(this.words, rowOf(worker) + Row.IsWaiting) !== 0)
      Atomics.notify(this.words, rowOf(worker) + Row.Bell);
  }

  ringMembers(tree: number, but: number): void {
    for (let worker = 0; worker < this.workers; worker++)
      if (worker !== but && this.treeOf(worker) === tree) this.ring(worker);
  }

  /** Resolves once the bell is no longer `seen`. One wait at a time. */
  async listen(worker: number, seen: number): Promise<void> {
    Atomics.store(this.words, rowOf(worker) + Row.IsWaiting, 1);
    await Atomics.waitAsync(this.words, rowOf(worker) + Row.Bell, seen).value;
    Atomics.store(this.words, rowOf(worker) + Row.IsWaiting, 0);
  }

  private write(slot: number, bytes: Uint8Array): boolean {
    if (bytes.length > SLOT_BYTES) return false;
    this.words[this.at(slot) + Slot.Length] = bytes.length;
    this.read(slot).set(bytes);
    return true;
  }

  private at(slot: number): number {
    return this.slotsAt + slot * Slot.Words;
  }
}

function rowOf(worker: number): number {
  return (worker + 1) * Row.Words;
}
