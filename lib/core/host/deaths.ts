import { StarpuError } from '../errors.js';
import { Phase } from '../graph/control-table.js';
import type { Machine } from '../graph/machine.js';
import type { Log } from '../log.js';
import { summarize } from '../threads/thrown.js';
import type { WorkerInfo } from '../workers.js';
import type { Ledger } from './ledger.js';

/** A thread that dies this often in a row without starting a task would do so for ever. */
const MAX_FRUITLESS_LIVES = 5;

/** Decides what the end of a worker's thread means for its task. */
export class Deaths {
  /** By worker: its count of tasks at its last death, and the deaths since that has changed. */
  private readonly streaks = new Map<number, { tasks: number; deaths: number }>();

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    private readonly log: Log,
  ) {}

  /** As `DriverHost.workerDied`. */
  died(worker: WorkerInfo, cause: Error): number {
    const { activity, spoilage, tasks, controls } = this.machine;
    const reason = summarize(cause);
    this.log.write('info', 'replacing the thread of a worker', { worker: worker.name, reason });
    const record = activity.running(worker.id);
    if (record === 0) {
      this.diedBetweenTasks(worker, cause);
      return 0;
    }
    const control = tasks.control(record);
    const isExpired = control !== 0 && controls.phase(control) === Phase.Expired;
    if (control !== 0 && controls.interrupt(control)) return 0;
    const task = this.ledger.nodeOf(record);
    const id = spoilage.newFailure();
    const error = isExpired
      ? new StarpuError(
          'ETIMEDOUT',
          `${task} ran for more than its timeout of ${controls.timeout(control) / 1e3} ms`,
        )
      : new StarpuError('EWORKER', `${task} failed because the thread of ${worker.name} died: ${reason}`, {
          cause,
        });
    this.ledger.failures.add({ id, task: task.id, error });
    activity.end(worker.id);
    tasks.fail(record, id);
    return record;
  }

  private diedBetweenTasks({ id, name }: WorkerInfo, cause: Error): void {
    const { activity } = this.machine;
    const death = `the thread of ${name} died between tasks: ${summarize(cause)}`;
    // Only a full heap can end a thread at any instruction, such as one under a lock or with a task in hand.
    if (
      (cause as NodeJS.ErrnoException | null)?.code === 'ERR_WORKER_OUT_OF_MEMORY' &&
      !activity.isResting(id)
    )
      throw new StarpuError('EWORKER', death, { cause });
    const { tasks } = activity.stats(id);
    const last = this.streaks.get(id);
    const deaths = last?.tasks === tasks ? last.deaths + 1 : 1;
    this.streaks.set(id, { tasks, deaths });
    if (deaths > MAX_FRUITLESS_LIVES)
      throw new StarpuError('EWORKER', `${deaths} times in a row, ${death}`, { cause });
    this.ledger.failures.addUntold(new StarpuError('EWORKER', death, { cause }));
  }
}
