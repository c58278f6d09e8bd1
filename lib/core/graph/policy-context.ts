import { checkInteger } from '../check.js';
import type { Forecast, PolicyContext, TaskQueue, Weights } from '../policy.js';
import type { Portable } from '../portable.js';
import type { Directory } from '../threads/catalog.js';
import type { Heap } from '../threads/heap.js';
import { Mutex } from '../threads/mutex.js';
import type { WorkerInfo } from '../workers.js';
import type { EstimateTable } from './estimate-table.js';
import { Deque, PriorityQueue } from './queues.js';
import type { Sleep } from './sleep.js';
import type { TaskTable } from './task-table.js';

const MAX_ARRAY_LENGTH = 2 ** 24;

export interface PolicySurroundings {
  readonly heap: Heap;
  readonly tasks: TaskTable;
  readonly workers: readonly WorkerInfo[];
  readonly typeOfWorker: Uint8Array;
  readonly directory: Directory;
  /** The worker whose thread this is. */
  readonly self: number;
  readonly estimates: EstimateTable;
  readonly forecast: Forecast;
  readonly weights: Weights;
  readonly sleep: Sleep;
  now(): number;
}

/** Where a policy keeps its tasks, as far as the core can tell. */
export interface PolicyState {
  readonly queues: TaskQueue[];
  hasArrays: boolean;
  /** By worker: the µs after which its last `pop` wants to be repeated. */
  readonly patience: Float64Array;
}

export function createPolicyContext(surroundings: PolicySurroundings, state: PolicyState): PolicyContext {
  const { heap, tasks, workers, typeOfWorker, directory, self, now } = surroundings;
  const track = <Q extends TaskQueue>(queue: Q): Q => {
    state.queues.push(queue);
    return queue;
  };
  const reserveArray = (length: number, wordsEach: number): number => {
    state.hasArrays = true;
    return (
      4 *
      heap.reserve(wordsEach * checkInteger("the length of a policy's array", length, 0, MAX_ARRAY_LENGTH))
    );
  };
  let seed = Math.imul(self + 2, 0x9e3779b9);
  return {
    workers,
    queue: () => track(new Deque(heap, tasks, typeOfWorker)),
    priorityQueue: () => track(new PriorityQueue(heap, tasks, typeOfWorker)),
    int32: (length) => new Int32Array(heap.buffer, reserveArray(length, 1), length),
    float64: (length) => new Float64Array(heap.buffer, reserveArray(length, 2), length),
    mutex: () => new Mutex(heap.words, heap.reserve(1)),
    canRun: (task, worker) => (tasks.where(task) & typeOfWorker[worker]) !== 0,
    priority: (task) => tasks.priority(task),
    codeletName: (task) => directory.get<Portable>(tasks.codelet(task)).name,
    isBundled: (task) => tasks.bundle(task) !== 0,
    note: (task) => tasks.note(task),
    setNote: (task, note) => tasks.setNote(task, note),
    forecast: surroundings.forecast,
    weights: surroundings.weights,
    wake: (worker) => void surroundings.sleep.wake(worker),
    recheck: (worker, microseconds) => void (state.patience[worker] = microseconds),
    now,
    // Marsaglia's xorshift32.
    random() {
      seed ^= seed << 13;
      seed ^= seed >>> 17;
      seed ^= seed << 5;
      return (seed >>> 0) / 2 ** 32;
    },
  };
}
