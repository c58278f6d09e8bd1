import type { Where } from '../workers.js';

/** Is told of the graph as it is built, by task id. */
export interface GraphObserver {
  /** The next task that is created waits for this one. */
  follows(id: number): void;
  created(id: number): void;
  /** The task just created runs a codelet. Its estimate is valid beyond this call only if it `lasts`. */
  runs?(codelet: string, where: Where, estimate: number, lasts: boolean): void;
  /** A placeholder has been given its predecessor. */
  resolved(id: number, predecessor: number): void;
}

export function together(all: readonly GraphObserver[]): GraphObserver {
  return {
    follows: (id) => all.forEach((one) => one.follows(id)),
    created: (id) => all.forEach((one) => one.created(id)),
    runs: (...task) => all.forEach((one) => one.runs?.(...task)),
    resolved: (id, predecessor) => all.forEach((one) => one.resolved(id, predecessor)),
  };
}
