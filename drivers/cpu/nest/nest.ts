import { checkKeys, show } from '../../../lib/core/check.js';
import type { Codelet, KernelContext } from '../../../lib/core/codelet.js';
import { invalid, type StarpuError } from '../../../lib/core/errors.js';
import type { Machine } from '../../../lib/core/graph/machine.js';
import type { Report } from '../../../lib/core/threads/reports.js';
import { isThenable } from '../../../lib/core/worker/kernels.js';
import type { Views } from '../views.js';
import type { Board } from './board.js';
import type { Breeds } from './breeds.js';
import { Cancellations } from './cancellations.js';
import { ChildContext } from './child-context.js';
import type { SpawnOptions } from './context.js';
import { childError, failureOf, isCancellation, untoldOf } from './failures.js';
import { conceive, passOn, takeInput } from './family.js';
import { Child, type Frame } from './frame.js';
import { Grant } from './grant.js';
import { Market } from './market.js';
import { Pump, type Runner } from './pump.js';
import { capture } from './values.js';

export interface Surroundings {
  readonly machine: Machine;
  readonly worker: number;
  readonly views: Views;
  readonly breeds: Breeds;
  /** Absent if there is no other thread to share children with. */
  readonly sharing?: { readonly board: Board; report(report: Report): void };
}

/** The nested tasks of one CPU worker. README.md in this folder says how they run. */
export class Nest implements Runner {
  readonly market: Market | undefined;
  readonly cancellations: Cancellations;
  private readonly pump: Pump;
  /** The children that it has stolen and not yet ended, with their slots. */
  private readonly stolen = new Map<Child, number>();
  /** The control of the tree's root, or 0. */
  private control = 0;
  /** Called when the frame that the worker came for, a root or a stolen child, has ended. */
  private finish: (() => void) | undefined;
  private root: Frame | undefined;

  constructor(
    private readonly surroundings: Surroundings,
    readonly context: KernelContext,
  ) {
    const { machine, worker, sharing } = surroundings;
    const ended = (child: Child, hasFailed: boolean, value: unknown): void => {
      child.hasFailed = hasFailed;
      child.value = value;
      this.end(child);
    };
    const market = (this.market =
      sharing && new Market(machine, sharing.board, worker, sharing.report, ended));
    this.pump = new Pump(this, market, machine.now);
    this.cancellations = new Cancellations(
      () => {
        if (this.stolen.size > 0 && market!.hasRung()) this.pollThieves();
        return this.control !== 0 && machine.controls.abortOf(this.control) !== 0;
      },
      () => market?.cancel((child) => this.cancellations.known(child) !== undefined),
    );
  }

  /** Before the first child of a task of the graph. */
  open(root: Frame, task: number): void {
    this.root = root;
    this.control = this.surroundings.machine.tasks.control(task);
    this.market?.join(task);
  }

  /** Its kernel has returned or thrown. Resolves when the tree has ended, and `root` holds the outcome. */
  close(hasFailed: boolean, value: unknown): Promise<void> {
    return new Promise((resolve) => {
      this.finish = resolve;
      this.returned(this.root!, hasFailed, value);
    });
  }

  /** For a worker with no task. Resolves when what it has stolen has ended; nothing if another was faster. */
  help(): Promise<void> | undefined {
    if (!this.steal()) return undefined;
    this.control = this.surroundings.machine.tasks.control(this.market!.tree);
    return new Promise((resolve) => (this.finish = resolve));
  }

  spawn(
    parent: Frame,
    codelet: Codelet,
    buffers: unknown,
    args: unknown,
    options: SpawnOptions | undefined,
  ): Child {
    if (parent.hasEnded) throw invalid('spawn was called after its task had ended');
    if (options !== undefined) checkKeys('the options of spawn', options, ['signal']);
    if (options?.signal !== undefined && !(options.signal instanceof AbortSignal))
      throw invalid(`signal must be an AbortSignal, not ${show(options.signal)}`);
    const child = conceive(parent, this.surroundings.breeds.of(codelet), buffers, args);
    parent.open++;
    if (options?.signal !== undefined) this.cancellations.subscribe(child, options.signal);
    this.admit(child);
    this.pump.offerEarly();
    return child;
  }

  run(child: Child): void {
    const { kernel, error } = child.breed;
    const obstacle = this.cancellations.of(child) ?? error;
    if (obstacle !== undefined) return this.refuse(child, obstacle);
    const grants = child.grants();
    try {
      const result = kernel!(grants.map(viewOf), child.args, new ChildContext(this, child));
      if (!isThenable(result)) return this.returned(child, false, result);
      Promise.resolve(result).then(
        (value) => this.returned(child, false, value),
        (thrown: unknown) => this.returned(child, true, thrown),
      );
    } catch (thrown) {
      this.returned(child, true, thrown);
    }
  }

  mayOffer(child: Child): boolean {
    return child.parent !== undefined && child.canTravel && this.cancellations.known(child) === undefined;
  }

  steal(): boolean {
    const { breeds, views } = this.surroundings;
    const slot = this.market!.steal();
    if (slot < 0) return false;
    const [key, places, args] = this.market!.shipment(slot);
    const breed = breeds.ofKey(key);
    const grants = places.map((place) => new Grant(views.of(place), place, true, true));
    const child = new Child(undefined, breed, passOn(breed, grants), args);
    this.stolen.set(child, slot);
    this.pollThieves();
    this.admit(child);
    return true;
  }

  look(): void {
    if (this.market!.look()) this.pollThieves();
  }

  private pollThieves(): void {
    for (const [child, slot] of this.stolen)
      if (this.market!.board.isCancelled(slot)) this.cancellations.cancel(child, 'along with its parent');
  }

  private admit(child: Child): void {
    const { loading } = child.breed;
    if (loading !== undefined) {
      child.waits++;
      void loading.then(() => this.meet(child));
    }
    if (child.waits === 0) this.ready(child);
  }

  private meet(child: Child): void {
    if (--child.waits === 0) this.ready(child);
  }

  private ready(child: Child): void {
    const cause = child.origin?.value as StarpuError | undefined;
    if (cause !== undefined) this.cancellations.cancel(child, `because ${cause.message}`, cause);
    this.pump.push(child);
  }

  private refuse(child: Child, error: StarpuError): void {
    child.hasFailed = true;
    child.value = error;
    this.end(child);
  }

  private returned(frame: Frame, hasFailed: boolean, value: unknown): void {
    frame.hasReturned = true;
    frame.hasFailed = hasFailed;
    frame.value = value;
    if (frame instanceof Child) {
      try {
        frame.value = hasFailed ? failureOf(frame, value) : capture(value, 'result', frame.breed.label);
      } catch (error) {
        frame.hasFailed = true;
        frame.value = childError('EINVAL', (error as Error).message);
      }
    }
    if (frame.open === 0) this.end(frame);
    else if (frame.hasFailed) this.cancellations.cancel(frame, 'because its parent failed');
  }

  /** Also of each parent that has only waited for this one. A loop, as there may be many. */
  private end(first: Frame): void {
    for (let frame: Frame | undefined = first; frame !== undefined;) {
      const untold = frame.hasFailed || frame.failedChildren === undefined ? undefined : untoldOf(frame);
      if (untold) Object.assign(frame, { hasFailed: true, value: untold.value });
      frame.hasEnded = true;
      if (frame instanceof Child) this.release(frame);
      const parent: Frame | undefined = frame.parent;
      if (parent === undefined) return this.depart(frame);
      frame = --parent.open === 0 && parent.hasReturned ? parent : undefined;
    }
  }

  private release(child: Child): void {
    const { parent, hasFailed, successors } = child;
    child.cleanUp?.();
    child.memberships?.forEach((users) => users.delete(child));
    // A child that its parent's own signal has cancelled is no news to the parent, unless that is cancelled too:
    // it may have passed its `context.signal` on, and must not then succeed with the work undone.
    const isOwnDoing =
      child.isWithdrawn && isCancellation(child.value) && this.cancellations.of(parent!) === undefined;
    if (hasFailed && parent !== undefined && !isOwnDoing) (parent.failedChildren ??= []).push(child);
    child.tell();
    if (successors === undefined) return;
    for (const [successor, needsSuccess, input] of successors) {
      if (needsSuccess && hasFailed) successor.origin ??= child.origin ?? child;
      else if (input !== undefined) takeInput(successor, input);
      this.meet(successor);
    }
  }

  private depart(frame: Frame): void {
    const { market, stolen, finish } = this;
    if (frame === this.root) {
      this.root = undefined;
    } else {
      market!.answer(stolen.get(frame as Child)!, frame.hasFailed, frame.value);
      stolen.delete(frame as Child);
    }
    if (this.root !== undefined || stolen.size > 0) return;
    this.control = 0;
    this.cancellations.reset();
    market?.leave();
    finish!();
  }
}

function viewOf(grant: Grant): object {
  return grant.view;
}
