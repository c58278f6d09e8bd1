import type { ControlTable } from '../graph/control-table.js';
import { polledSignal } from './polled-signal.js';

/** The signal of one task of the graph, which follows its control in shared memory. */
export class TaskSignal {
  readonly signal: AbortSignal;

  /** `control` is 0 for a task that has none. */
  constructor(
    private readonly controls: ControlTable,
    private control: number,
  ) {
    this.signal = polledSignal(() =>
      this.control !== 0 && controls.abortOf(this.control) !== 0
        ? new DOMException("the task's signal was aborted", 'AbortError')
        : undefined,
    );
    if (control !== 0) void controls.listen(control).then(() => this.signal.aborted);
  }

  /** The block may be another task's from now on. */
  detach(): void {
    if (this.control !== 0) this.controls.stopListening(this.control);
    this.control = 0;
  }
}
