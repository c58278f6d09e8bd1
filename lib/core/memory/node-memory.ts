import { Valid } from '../graph/coherence.js';
import type { Machine } from '../graph/machine.js';
import { Access } from '../modes.js';
import { bytesOf, HandleCache, type HandleLayout, readLayout } from '../worker/layouts.js';
import { roomFor } from './room.js';

/** What a driver supplies for its node. It has no memory to give if the result is undefined. */
export interface Allocator {
  /** `layout` is that of the handle that the block is for, if any. */
  allocate(bytes: number, layout: HandleLayout | undefined): number | undefined;
  free(address: number, bytes: number): void;
}

/** A block of the node's memory: a handle's data without gaps, or a task's scratch space or arguments. */
export interface Block {
  readonly address: number;
  readonly size: number;
}

/** A copy between a block and main memory, which the driver is to make. */
export interface Copy {
  readonly replica: Replica;
  readonly address: number;
  /** Of a load for pure writing: only the `structure` arrays, which a device never writes. */
  readonly structureOnly: boolean;
  readonly bytes: number;
}

/** Calls `done` when the data is at home. The device must read the block before it starts on later reservations. */
export type CopyHome = (copy: Copy, done: () => void) => void;

/** What one task needs done on the node, in this order: evictions, loads, the kernel, stores. */
export interface Reservation {
  readonly evictions: Copy[];
  readonly loads: Copy[];
  readonly stores: Copy[];
  /** For each access, the address of its block. */
  readonly addresses: number[];
  /** The address of each extra block that was asked for. */
  readonly extras: number[];
  /** The accesses whose reduction copy needs its `init` codelet first. */
  readonly blanks: number[];
  /** It needs memory that the task before it uses, so its copies cannot overlap that one's kernel. */
  serial: boolean;
  readonly written: Replica[];
  /** Those that the node did not have before. */
  readonly fresh: Replica[];
}

/** A block that is asked for. */
interface Wanted {
  readonly size: number;
  readonly layout?: HandleLayout;
}

/** A handle on this node, as it will be once everything reserved so far has been carried out. */
class Replica {
  address: number | undefined;
  dirty = false;
  /** Reserved tasks that write it, and copies home, which have not completed. */
  writers = 0;
  flushes = 0;
  /** The last reservation that used it. */
  turn = 0;

  constructor(
    readonly handle: number,
    readonly layout: HandleLayout,
    readonly size: number,
  ) {}
}

/**
 * The replicas on one device, kept by the one thread that drives it. The device must carry out reservations in
 * order, with at most the copies of one overlapping the kernel of the one before. Then any replica can be
 * evicted unless one of those two uses it, so a task that fits the node always gets all its room at once.
 */
export class NodeMemory {
  private readonly bit: number;
  private readonly replicas: HandleCache<Replica>;
  /** Least recently used first. */
  private readonly resident = new Set<Replica>();
  private turn = 0;
  private previous: { transients: Block[]; stores: readonly Copy[] } = { transients: [], stores: [] };

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    readonly node: number,
    private readonly allocator: Allocator,
  ) {
    this.bit = 1 << node;
    this.replicas = new HandleCache(machine.handles, (handle) => {
      const layout = readLayout(machine.handles, machine.directory, handle);
      return new Replica(handle, layout, blockSize(layout));
    });
  }

  /** Says that the device finishes all that is reserved so far before it starts on the next task. */
  fence(): void {
    for (const { address, size } of this.previous.transients) this.allocator.free(address, size);
    this.previous = { transients: [], stores: [] };
    this.turn++;
  }

  /** For a task that `Coherence.secure` has passed. `extras` are the sizes of further blocks that it needs. */
  reserve(task: number, extras: readonly number[]): Reservation {
    const { tasks, coherence, handles, directory } = this.machine;
    const plan: Reservation = {
      evictions: [],
      loads: [],
      stores: [],
      addresses: [],
      extras: [],
      blanks: [],
      serial: false,
      written: [],
      fresh: [],
    };
    const used: (Replica | undefined)[] = [];
    const wanted = extras.map((size): Wanted => ({ size }));
    for (let i = 0, count = tasks.accesses(task); i < count; i++) {
      const handle = coherence.target(task, i, this.worker);
      const isScratch = tasks.access(task, i) === Access.Scratch;
      // Not cached: a handle that is only scratch so far may yet be given memory.
      const layout = isScratch ? readLayout(handles, directory, handle) : undefined;
      if (layout) wanted.push({ size: blockSize(layout), layout });
      used.push(isScratch || tasks.access(task, i) === Access.Lent ? undefined : this.replicas.get(handle));
    }

    const previousTurn = this.turn++;
    const missing = new Set<Replica>();
    for (const replica of used) if (replica) this.touch(replica, plan, previousTurn, missing);
    const transients = this.makeRoom(plan, used, missing, wanted, previousTurn);
    for (const { address, size } of this.previous.transients) this.allocator.free(address, size);

    let scratch = extras.length;
    for (let i = 0; i < extras.length; i++) plan.extras.push(transients[i].address);
    used.forEach((replica, i) => {
      if (tasks.access(task, i) === Access.Lent) plan.addresses.push(-1);
      else plan.addresses.push(replica ? replica.address! : transients[scratch++].address);
      if (replica) this.access(plan, task, i, replica, missing);
    });
    this.previous = { transients, stores: plan.stores };
    return plan;
  }

  /** The device has carried the reservation out. */
  complete(plan: Reservation): void {
    for (const replica of plan.written) replica.writers--;
    for (const { replica } of plan.evictions) this.flushed(replica);
    for (const { replica } of plan.stores) this.flushed(replica);
  }

  /**
   * The device has less room than it said: adds an eviction to the last reservation, if there is a replica that
   * it does not use, nor the one before unless that has completed.
   */
  evictAnother(plan: Reservation, hasPreviousCompleted: boolean): boolean {
    const [victim] = this.resident;
    if (victim === undefined || victim.turn >= this.turn - (hasPreviousCompleted ? 0 : 1)) return false;
    this.evict(victim, plan);
    return true;
  }

  /** Instead of `complete`, if the last reservation's evictions have been made but its loads cannot be. */
  abandon(plan: Reservation): void {
    this.complete(plan);
    for (const replica of plan.fresh) this.evict(replica, undefined);
  }

  /** Frees the replicas of handles that are gone. */
  dropStale(): void {
    for (const replica of this.resident)
      if (replica.flushes === 0 && !this.isCurrent(replica)) this.evict(replica, undefined);
  }

  /**
   * Brings home what a task elsewhere needs of this node, by `copy`, which may complete later.
   * False if that, or a reservation, has yet to complete.
   */
  surrender(task: number, worker: number, copy: CopyHome): boolean {
    const { tasks, coherence } = this.machine;
    let done = true;
    for (let i = 0; i < tasks.accesses(task); i++) {
      const handle = coherence.target(task, i, worker);
      const use = coherence.use(task, i, handle);
      if (use === Access.Alias || (coherence.valid(handle) & Valid.Nodes) !== this.bit) continue;
      const replica = this.replicas.get(handle);
      if (replica.flushes > 0 || replica.writers > 0) {
        done = false;
      } else if (use & Access.Read && this.startFlush(replica)) {
        copy(this.copyOf(replica, true), () => this.flushed(replica));
        done &&= replica.flushes === 0;
      }
    }
    return done;
  }

  private touch(replica: Replica, plan: Reservation, previousTurn: number, missing: Set<Replica>): void {
    if (replica.turn === this.turn) return;
    const isStale = replica.address !== undefined && !this.isValid(replica);
    // An unordered writer elsewhere may have invalidated what the task before has only just asked for.
    if (
      replica.turn === previousTurn &&
      (isStale || this.previous.stores.some((store) => store.replica === replica))
    )
      plan.serial = true;
    replica.turn = this.turn;
    if (isStale || replica.address === undefined) missing.add(replica);
    if (this.resident.delete(replica)) this.resident.add(replica);
  }

  /** Gives up as little as it can: other replicas, then the overlap with the previous task, then its own replicas' places. */
  private makeRoom(
    plan: Reservation,
    used: readonly (Replica | undefined)[],
    missing: Set<Replica>,
    wanted: readonly Wanted[],
    previousTurn: number,
  ): Block[] {
    const transients: Block[] = [];
    const attempt = (spared: number): boolean => {
      for (const replica of missing) {
        replica.address ??= this.allocate(replica, spared, plan);
        if (replica.address === undefined) return false;
        this.resident.add(replica);
      }
      for (const block of wanted.slice(transients.length)) {
        const address = this.allocate(block, spared, plan);
        if (address === undefined) return false;
        transients.push({ address, size: block.size });
      }
      return true;
    };
    if (attempt(previousTurn)) return transients;
    plan.serial = true;
    for (const { address, size } of this.previous.transients.splice(0)) this.allocator.free(address, size);
    if (attempt(this.turn)) return transients;
    for (const { address, size } of transients.splice(0)) this.allocator.free(address, size);
    for (const replica of this.resident) this.evict(replica, missing.has(replica) ? undefined : plan);
    for (const replica of used) if (replica) missing.add(replica);
    if (attempt(this.turn)) return transients;
    throw new Error(`memory node ${this.node} was given a task that it cannot hold`);
  }

  /** Evicts replicas last used before turn `spared` until there is room. */
  private allocate({ size, layout }: Wanted, spared: number, plan: Reservation): number | undefined {
    let address = this.allocator.allocate(size, layout);
    for (const victim of this.resident) {
      if (address !== undefined || victim.turn >= spared) break;
      this.evict(victim, plan);
      address = this.allocator.allocate(size, layout);
    }
    return address;
  }

  /** Without a plan, the block holds nothing yet. */
  private evict(replica: Replica, plan: Reservation | undefined): void {
    const { coherence } = this.machine;
    if (plan && replica.dirty && this.startFlush(replica)) plan.evictions.push(this.copyOf(replica, true));
    if (replica.flushes === 0 && this.isCurrent(replica)) {
      for (let valid; (valid = coherence.valid(replica.handle)) & this.bit;) {
        coherence.replaceValid(replica.handle, valid, valid & ~this.bit || Valid.Home);
      }
    }
    this.allocator.free(replica.address!, replica.size);
    this.resident.delete(replica);
    replica.address = undefined;
    replica.dirty = false;
  }

  private access(
    plan: Reservation,
    task: number,
    index: number,
    replica: Replica,
    missing: Set<Replica>,
  ): void {
    const { coherence, handles } = this.machine;
    const { handle } = replica;
    const use = coherence.use(task, index, handle);
    if (use === Access.Alias) return;
    if (missing.delete(replica)) {
      plan.fresh.push(replica);
      replica.dirty = false;
      if (use & Access.Read) plan.loads.push(this.copyOf(replica, false));
      else if (replica.layout.outline.arrays.some((array) => array.structure))
        plan.loads.push(this.copyOf(replica, false, true));
    }
    if (replica.flushes === 0 && use & Access.Write) coherence.setValid(handle, this.bit);
    // Not if a writer elsewhere has taken the data meanwhile, which only an unordered one can.
    for (
      let valid;
      replica.flushes === 0 && ((valid = coherence.valid(handle)) & (this.bit | Valid.Home)) === Valid.Home;
    ) {
      coherence.replaceValid(handle, valid, valid | this.bit);
    }
    if ((use & Access.Write) === 0) return;
    if (handles.isBlank(handle)) {
      plan.blanks.push(index);
      handles.setBlank(handle, false);
    }
    replica.dirty = true;
    replica.writers++;
    plan.written.push(replica);
    if (handles.writesThrough(handle) && this.startFlush(replica))
      plan.stores.push(this.copyOf(replica, true));
  }

  /** False if a writer elsewhere has made the replica worthless. */
  private startFlush(replica: Replica): boolean {
    const claim = (): boolean =>
      this.isCurrent(replica) &&
      this.machine.coherence.replaceValid(replica.handle, this.bit, this.bit | Valid.Flushing);
    replica.dirty = false;
    if (replica.flushes === 0 && !claim()) return false;
    replica.flushes++;
    return true;
  }

  private flushed(replica: Replica): void {
    if (--replica.flushes > 0) return;
    const here = replica.address === undefined ? 0 : this.bit;
    this.machine.coherence.setValid(replica.handle, replica.dirty ? this.bit : here | Valid.Home);
  }

  private isValid(replica: Replica): boolean {
    return (this.machine.coherence.valid(replica.handle) & this.bit) !== 0;
  }

  /** The replica of a handle that is gone stays until it is evicted, by when the record may be another's. */
  private isCurrent({ handle, layout }: Replica): boolean {
    return this.machine.handles.serialOf(handle) === layout.serial;
  }

  private copyOf(replica: Replica, towardsHome: boolean, structureOnly = false): Copy {
    const { arrays, outline } = replica.layout;
    let bytes = 0;
    arrays.forEach(
      (array, i) =>
        (bytes += (outline.arrays[i].structure ? towardsHome : structureOnly) ? 0 : bytesOf(array)),
    );
    this.machine.coherence.countTransfer(this.node, towardsHome, bytes);
    return { replica, address: replica.address!, structureOnly, bytes };
  }
}

/** The size of the block that holds a handle. */
export function blockSize({ arrays }: HandleLayout): number {
  return arrays.reduce((size, array) => size + roomFor(bytesOf(array)), 0);
}
