import { AsyncResource, executionAsyncId, triggerAsyncId } from 'node:async_hooks';

/**
 * An error that nothing catches, such as one from a timer, ends a worker's thread. If an earlier task has left
 * that timer behind, the task that is awaiting something now is innocent, and is let finish first.
 */
export class Strays {
  private held: { readonly error: unknown } | undefined;
  /** Node numbers timers and requests as they are made. Those below this number are not the present task's. */
  private firstOwn = 0;

  /** Node has no `exit` event for an error that a listener throws on, so `dying` stands in for it. */
  constructor(dying: () => void) {
    process.on('uncaughtException', (error) => {
      // A kernel's module that listens too has chosen to go on.
      if (process.listenerCount('uncaughtException') > 1) return;
      const isEarlier = (id: number): boolean => id > 1 && id < this.firstOwn;
      if (this.firstOwn !== Infinity && !isEarlier(executionAsyncId()) && !isEarlier(triggerAsyncId())) {
        dying();
        throw error;
      }
      this.held ??= { error };
    });
  }

  get isHeld(): boolean {
    return this.held !== undefined;
  }

  /** Before a task that may await. */
  begin(): void {
    this.firstOwn = new AsyncResource('task', { requireManualDestroy: true }).asyncId();
  }

  /** Before a wait that no timer has a part in. */
  holdAll(): void {
    this.firstOwn = Infinity;
  }

  /** Once the thread has no task in hand. Never resolves if an error was held: the thread ends with it. */
  end(): Promise<never> | undefined {
    const { held } = this;
    this.firstOwn = 0;
    if (!held) return undefined;
    return new Promise(() =>
      process.nextTick(() => {
        throw held.error;
      }),
    );
  }
}
