import type { Task } from '../index.js';

/** Tasks that each look at a stretch of the diagonal, in order, and return a bad pivot there or -1. */
export class PivotSearch {
  readonly #stretches: { task: Task<number>; origin: number }[] = [];

  /** The task counts from `origin`. */
  add(task: Task<number>, origin = 0): void {
    this.#stretches.push({ task, origin });
  }

  /** The first bad pivot of the matrix, or -1. */
  async first(): Promise<number> {
    for (const { task, origin } of this.#stretches) {
      const index = await task.wait();
      if (index >= 0) return origin + index;
    }
    return -1;
  }
}
