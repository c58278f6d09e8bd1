import type { StarpuError } from '../../../lib/core/errors.js';
import type { Machine } from '../../../lib/core/graph/machine.js';
import type { Report } from '../../../lib/core/threads/reports.js';
import { deserialize } from '../../../lib/core/threads/values.js';
import { Where } from '../../../lib/core/workers.js';
import { type Board, SlotState } from './board.js';
import { type PackedFailure, packFailure, unpackFailure } from './failures.js';
import type { Child } from './frame.js';
import { toBytes } from './values.js';
import type { Place } from '../../../lib/core/worker/layouts.js';

/** A child as a thief gets it. */
export type Shipment = [breed: string, places: Place[], args: unknown];
type Answer = [result: unknown] | [result: undefined, failure: PackedFailure];
/** An answer that goes by way of the program's thread. */
type Relayed = [slot: number, order: number, answer: Answer];

/** One worker's dealings with the others: offers its children, steals theirs, and carries the answers. */
export class Market {
  /** The tree that it is a member of, or 0. */
  tree = 0;
  /** Its children that are on offer or stolen, by slot. */
  readonly out = new Map<number, Child>();
  private readonly freeSlots: number[];
  /** As of the last `look`. */
  private onOffer = 0;
  private readonly mostOnOffer: number;
  private order = 0;
  private heard = 0;

  constructor(
    private readonly machine: Machine,
    readonly board: Board,
    readonly worker: number,
    private readonly report: (report: Report) => void,
    /** A stolen child has ended. */
    private readonly ended: (child: Child, hasFailed: boolean, value: unknown) => void,
  ) {
    this.freeSlots = Array.from({ length: board.slotsEach }, (_, index) => worker * board.slotsEach + index);
    this.mostOnOffer = Math.min(2 * (board.workers - 1), board.slotsEach / 2);
  }

  get wantsOffer(): boolean {
    return this.onOffer < this.mostOnOffer && this.freeSlots.length > 0;
  }

  join(tree: number): void {
    this.board.join(this.worker, (this.tree = tree));
  }

  leave(): void {
    this.board.leave(this.worker, this.tree);
    this.tree = 0;
  }

  /** Does nothing if its arguments are large, or hold shared memory. */
  offer(child: Child): void {
    const { board, tree } = this;
    const bytes = toBytes(
      [child.breed.key, child.grants().map(({ place }) => place), child.args] satisfies Shipment,
      child.args,
    );
    if (!bytes || !board.offer(this.freeSlots.at(-1)!, tree, (this.order = (this.order + 1) | 0), bytes))
      return;
    this.out.set((child.slot = this.freeSlots.pop()!), child);
    this.onOffer++;
    this.machine.sleep.wakeAny(Where.Cpu);
    board.ringMembers(tree, this.worker);
  }

  /** False if it has been stolen. */
  takeBack(child: Child): boolean {
    if (child.hasEnded || !this.board.takeBack(child.slot, this.tree)) return false;
    this.onOffer--;
    this.release(child);
    return true;
  }

  /** Whether the bell has rung since the last time. If so, takes in what thieves have done. */
  look(): boolean {
    const { board } = this;
    const bell = board.bell(this.worker);
    if (bell === this.heard) return false;
    this.heard = bell;
    this.onOffer = 0;
    for (const [slot, child] of this.out) {
      const state = board.state(slot);
      if (state === this.tree) this.onOffer++;
      else if (state === SlotState.Done) this.accept(child, deserialize(board.read(slot)) as Answer);
    }
    return true;
  }

  hasRung(): boolean {
    return this.board.bell(this.worker) !== this.heard;
  }

  listen(): Promise<void> {
    return this.board.listen(this.worker, this.heard);
  }

  cancel(isCancelled: (child: Child) => boolean): void {
    const slots = [...this.out].filter(([, child]) => isCancelled(child));
    for (const [slot] of slots) this.board.cancel(slot);
    if (slots.length > 0) this.board.ringMembers(this.tree, this.worker);
  }

  /** From its own tree; a worker without one joins the victim's. Returns the slot, or -1. */
  steal(): number {
    const { board, worker } = this;
    const isMember = this.tree !== 0;
    for (let slot; (slot = board.find(worker, this.tree)) >= 0;) {
      const tree = board.state(slot);
      if (tree <= SlotState.Done) continue;
      if (!isMember) this.join(tree);
      if (board.steal(slot, this.tree)) return slot;
      if (!isMember) this.leave();
    }
    return -1;
  }

  shipment(slot: number): Shipment {
    return deserialize(this.board.read(slot)) as Shipment;
  }

  answer(slot: number, hasFailed: boolean, value: unknown): void {
    const { board } = this;
    const answer: Answer = hasFailed ? [undefined, packFailure(value as StarpuError)] : [value];
    const bytes = toBytes(answer, value);
    if (bytes && board.answer(slot, bytes)) return;
    this.report({
      type: 'relay',
      to: board.ownerOf(slot),
      message: [slot, board.order(slot), answer] satisfies Relayed,
    });
  }

  /** One that was meant for a thread before this one is dropped. */
  relayed(message: unknown): void {
    const [slot, order, answer] = message as Relayed;
    const child = this.out.get(slot);
    if (!child || this.board.order(slot) !== order) return;
    this.accept(child, answer);
    this.board.ring(this.worker);
  }

  private accept(child: Child, [result, failure]: Answer): void {
    this.board.free(child.slot);
    this.release(child);
    this.ended(child, failure !== undefined, failure ? unpackFailure(failure) : result);
  }

  private release(child: Child): void {
    this.out.delete(child.slot);
    this.freeSlots.push(child.slot);
    child.slot = -1;
  }
}
