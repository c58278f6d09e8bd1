import { StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { type Ledger, newWaiter } from './ledger.js';
import type { Hooks } from './task.js';
import { whoWaitsForWhat } from './stalls.js';
import type { Throttle } from './throttle.js';

/** How often finished tasks are collected when nobody waits for them, and a stall is looked for. */
const TICK_MS = 25;

const monitors = new Set<Monitor>();

/** Nothing is left in the event loop that could release a handle, notify a tag or ask about a failure. */
function beforeExit(): void {
  // The program may recover from a rejected wait, and so unblock any runtime. Node says `beforeExit` again
  // only if its loop has had something to do in between.
  if ([...monitors].filter((monitor) => monitor.endHopelessWaits()).length > 0) setImmediate(() => {});
  else for (const monitor of monitors) monitor.reportAtExit();
}

/**
 * Ties a runtime to the program's event loop: listens for finished tasks, keeps the process alive exactly
 * while workers can make progress, and sees to it that the process neither hangs nor exits in silence.
 */
export class Monitor {
  private active = false;
  private listening = false;
  private stopped = false;
  private reportedStuck = false;
  private timer: NodeJS.Timeout | undefined;
  private drained: Hooks['waiter'];

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    private readonly throttle: Throttle,
    private readonly onTick: () => void,
  ) {
    if (monitors.size === 0) process.on('beforeExit', beforeExit);
    monitors.add(this);
  }

  /** To be called whenever the program's thread may have made a task ready. */
  activate(): void {
    if (this.active || this.stopped) return;
    this.active = true;
    (this.timer ??= setInterval(() => this.tick(), TICK_MS)).ref();
    this.listen();
  }

  /** Whether all tasks have been collected. A worker that is not idle may still be passing the last one on. */
  get isDrained(): boolean {
    const { outstanding, withdrawn } = this.ledger;
    const { coherence, sleep } = this.machine;
    if (outstanding !== withdrawn || coherence.hasRequests) return false;
    // A task that its signal has withdrawn is waited for only while it can get on: it may be behind a tag that never comes.
    return withdrawn === 0 ? sleep.isIdle() : sleep.isDormant();
  }

  /** Resolves when `isDrained` has been true; other code may have submitted more since. */
  whenDrained(): Promise<unknown> {
    if (this.ledger.abandoned) return Promise.reject(this.ledger.abandoned);
    this.activate();
    return (this.drained ??= newWaiter()).promise;
  }

  check(): void {
    this.throttle.check();
    if (!this.isDrained) return;
    this.ledger.collect();
    this.drained?.resolve(undefined);
    this.drained = undefined;
    this.deactivate();
  }

  /** Rejects every wait, and leaves the tasks as they are. Returns whether there was any. */
  interrupt(error: StarpuError): boolean {
    const { drained } = this;
    this.drained = undefined;
    drained?.reject(error);
    return [this.ledger.interruptWaits(error), this.throttle.interrupt(error), drained].some(Boolean);
  }

  /** Gives up on the tasks that are left, and lets the process exit. */
  halt(error: StarpuError): void {
    this.stopped = true;
    this.interrupt(error);
    this.ledger.abandoned ??= error;
    clearInterval(this.timer);
    this.machine.outbox.ring();
  }

  /** The program has shut the runtime down, so there is nothing to tell it at exit. */
  detach(): void {
    monitors.delete(this);
    if (monitors.size === 0) process.off('beforeExit', beforeExit);
  }

  endHopelessWaits(): boolean {
    const isAwaited = this.drained !== undefined || this.ledger.isAwaited || this.throttle.isAwaited;
    return isAwaited && this.interrupt(this.deadlock());
  }

  /** Leaves the tasks as they are: the program's own `beforeExit` listener may yet see to them. */
  reportAtExit(): void {
    const { failures } = this.ledger;
    const outstanding = this.ledger.outstanding - this.ledger.withdrawn;
    if (!this.stopped && outstanding > 0 && !this.reportedStuck) failures.addUntold(this.deadlock());
    this.reportedStuck ||= outstanding > 0;
    failures.printUntold();
  }

  private deadlock(): StarpuError {
    return new StarpuError(
      'EDEADLK',
      `this wait can never end:\n${whoWaitsForWhat(this.machine, this.ledger)}`,
    );
  }

  private listen(): void {
    if (this.listening) return;
    this.listening = true;
    const ring = this.machine.outbox.listen();
    // Through the event loop also if it has rung already, or busy workers could starve timers and I/O.
    if (ring) void ring.then(this.answer);
    else setImmediate(this.answer);
  }

  private readonly answer = (): void => {
    this.listening = false;
    if (this.stopped) return;
    this.machine.outbox.silence();
    this.ledger.collect();
    this.check();
    if (this.active) this.listen();
  };

  private tick(): void {
    if (!this.active) {
      clearInterval(this.timer);
      this.timer = undefined;
      return;
    }
    this.onTick();
    this.throttle.reset();
    // Dormant first, so that the collection misses nothing. Whatever it sets in motion activates again.
    if (this.machine.sleep.isDormant()) this.deactivate();
    this.ledger.collect();
    this.check();
  }

  private deactivate(): void {
    this.active = false;
    this.throttle.reset();
    this.timer?.unref();
  }
}
