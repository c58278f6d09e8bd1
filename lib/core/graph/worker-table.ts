import type { Heap } from '../threads/heap.js';

const enum Word {
  Running = 0,
  /** Doubles. */
  Tasks = 2,
  Chains = 4,
  HostInteractions = 6,
  Stride = 32,
}

export interface WorkerStats {
  readonly id: number;
  /** The kernels that it has run. */
  readonly tasks: number;
  /** Of an SPE: the chains that it was given. */
  readonly chains: number;
  /** Of an SPE: how often the driver dealt with it, to give a chain, take a report or bring a replica home. */
  readonly hostInteractions: number;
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

  /** These two are the driver's to write. */
  countChain(worker: number): void {
    this.floats[(this.at + worker * Word.Stride + Word.Chains) >> 1]++;
  }

  countHostInteraction(worker: number): void {
    this.floats[(this.at + worker * Word.Stride + Word.HostInteractions) >> 1]++;
  }

  stats(id: number): WorkerStats {
    const read = (word: Word): number => this.floats[(this.at + id * Word.Stride + word) >> 1];
    return {
      id,
      tasks: read(Word.Tasks),
      chains: read(Word.Chains),
      hostInteractions: read(Word.HostInteractions),
    };
  }
}
