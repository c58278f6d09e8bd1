import type { ControlTable } from '../graph/control-table.js';

/** A real `AbortSignal` for one task. Reading it looks at shared memory, so a kernel that never yields sees it too. */
export class TaskSignal {
  readonly signal: AbortSignal;
  private readonly controller = new AbortController();

  /** `control` is 0 for a task that has none. */
  constructor(
    private readonly controls: ControlTable,
    private control: number,
  ) {
    const signal = (this.signal = this.controller.signal);
    const read = (key: 'aborted' | 'reason') => (): unknown => {
      this.poll();
      return Reflect.get(AbortSignal.prototype, key, signal);
    };
    Object.defineProperties(signal, {
      aborted: { get: read('aborted') },
      reason: { get: read('reason') },
      throwIfAborted: {
        value(): void {
          if (signal.aborted) throw signal.reason;
        },
      },
    });
    if (control !== 0) void controls.listen(control).then(() => this.poll());
  }

  /** The block may be another task's from now on. */
  detach(): void {
    if (this.control !== 0) this.controls.stopListening(this.control);
    this.control = 0;
  }

  private poll(): void {
    if (this.control === 0 || this.controls.abortOf(this.control) === 0) return;
    this.control = 0;
    this.controller.abort();
  }
}
