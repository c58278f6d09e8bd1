import type { Heap } from '../shared/heap.js';

const enum Word {
  Running = 0,
  /** A double. */
  Tasks = 2,
  Stride = 32,
}

/** What each worker is doing and has done. Only the worker writes its row, or the program once its thread is dead. */
export class WorkerTable {
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  private readonly at: number;

  constructor(heap: Heap, workers: number) {
    this.words = heap.words;
    this.floats = heap.floats;
    this.at = heap.reserve(workers * Word.Stride);
  }

  begin(worker: number, task: number): void {
    this.words[this.at + worker * Word.Stride + Word.Running] = task;
  }

  end(worker: number): void {
    const row = this.at + worker * Word.Stride;
    this.words[row + Word.Running] = 0;
    this.floats[(row + Word.Tasks) >> 1]++;
  }

  /** The task to clean up after a death, or 0. */
  running(worker: number): number {
    return this.words[this.at + worker * Word.Stride + Word.Running];
  }

  tasksRun(worker: number): number {
    return this.floats[(this.at + worker * Word.Stride + Word.Tasks) >> 1];
  }
}
