import type { DriverHost } from '../../../lib/core/driver.js';
import type { Board } from './board.js';

interface Fall {
  /** Of the first death. */
  readonly reason: Error;
  /** The root's worker, if it was still a member. */
  reporter?: number;
  readonly dead: number[];
  readonly waiting: (() => void)[];
}

/** On the program's thread: when one member of a tree dies, ends the others before any is replaced. */
export class Falls {
  private readonly falls = new Map<number, Fall>();

  constructor(
    private readonly host: DriverHost,
    private readonly board: Board,
  ) {}

  /** Resolves to the reason that this worker's death is to be reported with, or to nothing if another's covers it. */
  async died(worker: number, reason: Error): Promise<Error | undefined> {
    const { board, host, falls } = this;
    const tree = board.treeOf(worker);
    if (tree === 0) return reason;
    if (!falls.has(tree)) falls.set(tree, { reason, dead: [], waiting: [] });
    const fall = falls.get(tree)!;
    fall.dead.push(worker);
    board.vacate(worker);
    const members = Array.from({ length: board.workers }, (_, id) => id).filter((id) => {
      if (board.doom(id, tree)) host.kill(id);
      return board.isDoomed(id, tree);
    });
    if (members.length > 0) await new Promise<void>((resolve) => fall.waiting.push(resolve));
    else this.settle(tree, fall);
    return worker === fall.reporter ? fall.reason : undefined;
  }

  private settle(tree: number, fall: Fall): void {
    const { activity, sleep } = this.host.machine;
    this.falls.delete(tree);
    // A thief may have answered since, or been ended in the middle of a wake-up.
    for (const worker of fall.dead) this.board.vacate(worker);
    sleep.repeatWakeUps();
    fall.reporter = fall.dead.find((worker) => activity.running(worker) !== 0) ?? fall.dead[0];
    for (const resolve of fall.waiting) resolve();
  }
}
