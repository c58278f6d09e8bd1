import type { Machine } from '../core/graph/machine.js';
import { Kind, Stamp } from '../core/graph/task-table.js';
import type { Tracer } from '../core/host/profiler.js';
import type { TaskNode } from '../core/host/task.js';
import type { Portable } from '../core/portable.js';
import { Rows, type TraceFileWriter } from './file-writer.js';
import { BlockType } from './format.js';
import { CHAIN_COLUMNS, EDGE_COLUMNS, Outcome, Role, TASK_COLUMNS, TRANSFER_COLUMNS } from './trace.js';

/** The labels of internal tasks hold users' tags, of which there may be millions. */
const MAX_LABELS = 10_000;

/** A task that its signal cancels has a failure of its own, though nothing went wrong in it. */
function outcomeOf(id: number, failure: TaskNode['failure']): number {
  if (failure === undefined) return Outcome.Done;
  return failure.task === id && failure.error.code !== 'ECANCELED' ? Outcome.Failed : Outcome.Cancelled;
}

/** Turns what the runtime does into the rows of a trace, on the program's thread. */
export class Recorder implements Tracer {
  private readonly tasks: Rows;
  private readonly edges: Rows;
  private readonly transfers: Rows;
  private readonly chains: Rows;
  /** Indices of names: by id for a codelet, and by label for the rest. */
  private readonly names = new Map<number | string, number>();
  private lastKey: number | string = '';
  private lastIndex = 0;
  /** Those of the task that is being built. */
  private readonly predecessors: number[] = [];
  private predecessorCount = 0;

  constructor(
    private readonly machine: Machine,
    private readonly file: TraceFileWriter,
  ) {
    this.tasks = new Rows(file, BlockType.Tasks, TASK_COLUMNS.length);
    this.edges = new Rows(file, BlockType.Edges, EDGE_COLUMNS.length);
    this.transfers = new Rows(file, BlockType.Transfers, TRANSFER_COLUMNS.length);
    this.chains = new Rows(file, BlockType.Chains, CHAIN_COLUMNS.length);
  }

  follows(id: number): void {
    this.predecessors[this.predecessorCount++] = id;
  }

  created(id: number): void {
    for (let i = 0; i < this.predecessorCount; i++) this.resolved(id, this.predecessors[i]);
    this.predecessorCount = 0;
  }

  resolved(id: number, predecessor: number): void {
    const at = this.edges.add();
    this.edges.cells[at] = predecessor;
    this.edges.cells[at + 1] = id;
  }

  ended({ id, record, label, failure }: TaskNode): void {
    const { tasks, stamps, heap } = this.machine;
    const kind = tasks.kind(record);
    const name = this.indexOf(kind === Kind.Kernel ? tasks.codelet(record) : label);
    const { cells } = this.tasks;
    let at = this.tasks.add();
    cells[at++] = id;
    cells[at++] = kind === Kind.Kernel ? Role.Kernel : kind === Kind.Acquire ? Role.Hold : Role.Internal;
    cells[at++] = name;
    cells[at++] = tasks.ranOn(record);
    cells[at++] = outcomeOf(id, failure);
    const from = tasks.stampsAt(record);
    cells[at++] = stamps.submittedAt(record);
    for (let stamp = Stamp.Ready; stamp <= Stamp.Ended; stamp++) cells[at++] = heap.floats[from + stamp];
  }

  events(transfers: readonly number[], chains: readonly number[]): void {
    this.transfers.addAll(transfers);
    this.chains.addAll(chains);
  }

  /** Returns whether the file is whole. */
  close(): boolean {
    for (const rows of [this.edges, this.tasks, this.transfers, this.chains]) rows.flush();
    return this.file.close();
  }

  private indexOf(key: number | string): number {
    if (key === this.lastKey) return this.lastIndex;
    const known = this.names.get(key);
    if (known !== undefined) {
      this.lastKey = key;
      return (this.lastIndex = known);
    }
    if (typeof key === 'string' && key !== 'join' && this.names.size >= MAX_LABELS)
      return this.indexOf('join');
    this.file.json(BlockType.Names, [
      typeof key === 'string' ? key : this.machine.directory.get<Portable>(key).name,
    ]);
    return this.names.set(key, this.names.size).size - 1;
  }
}
