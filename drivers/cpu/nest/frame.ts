import type { StarpuError } from '../../../lib/core/errors.js';
import type { Breed } from './breeds.js';
import type { Grant } from './grant.js';

/** By view. */
export interface Holdings {
  readonly buffers: Map<object, Grant>;
  /** Weak, as a kernel may cut its buffers anew in each round of a long loop. */
  parts: WeakMap<object, Grant> | undefined;
}

/** A task on this thread that may have children. */
export abstract class Frame {
  /** Children that have not ended. */
  open = 0;
  /** The kernel has returned or thrown `value`; the task ends once its children have. */
  hasReturned = false;
  hasEnded = false;
  hasFailed = false;
  value: unknown = undefined;
  /** It and all below it are to stop. */
  cancellation: StarpuError | undefined = undefined;
  failedChildren: Child[] | undefined = undefined;
  /** Made at the first need. */
  holdings: Holdings | undefined = undefined;

  constructor(
    /** On this thread. */
    readonly parent: Frame | undefined,
  ) {}

  abstract grants(): readonly Grant[];
}

/** An earlier child that stands in another's arguments. The key of the arguments as a whole is undefined. */
export type Input = [key: string | undefined, from: Child];

const NO_GRANTS: readonly Grant[] = Object.freeze([]);

/** What `spawn` returns. It is no native promise, since a failure that nobody has asked about must fail the parent. */
export class Child extends Frame implements Promise<unknown> {
  /** Earlier siblings, and the loading of its codelet. */
  waits = 0;
  successors: [child: Child, needsSuccess: boolean, input: Input | undefined][] | undefined = undefined;
  /** The sets of users of data that it is in. */
  memberships: Set<Child>[] | undefined = undefined;
  /** The failed sibling that cancelled it, or that one's. */
  origin: Child | undefined = undefined;
  /** Where it is on offer, or has been stolen from; else -1. */
  slot = -1;
  isObserved = false;
  /** The signal that it was spawned with has been aborted. */
  isWithdrawn = false;
  /** Whether another thread can make its buffers. */
  canTravel = true;
  /** Undoes what its signals have set up. */
  cleanUp: (() => void) | undefined = undefined;
  private promise: Promise<unknown> | undefined = undefined;
  private resolve: ((value: unknown) => void) | undefined = undefined;

  constructor(
    parent: Frame | undefined,
    readonly breed: Breed,
    private readonly given: readonly Grant[] = NO_GRANTS,
    public args: unknown,
  ) {
    super(parent);
  }

  get [Symbol.toStringTag](): string {
    return 'Child';
  }

  grants(): readonly Grant[] {
    return this.given;
  }

  // oxlint-disable-next-line unicorn/no-thenable -- It is meant to be awaited.
  then<A = unknown, B = never>(
    onResult?: ((value: unknown) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isObserved = true;
    this.promise ??= this.hasEnded
      ? Promise.resolve(this.outcome())
      : new Promise((resolve) => (this.resolve = resolve));
    return this.promise.then(onResult, onError);
  }

  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<unknown> {
    return this.then(undefined, onError);
  }

  finally(action?: (() => void) | null): Promise<unknown> {
    return this.then().finally(action);
  }

  /** Once it has ended. */
  tell(): void {
    this.resolve?.(this.outcome());
  }

  private outcome(): unknown {
    return this.hasFailed ? Promise.reject(this.value) : this.value;
  }
}
