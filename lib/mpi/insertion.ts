import { checkInteger, checkObject, show } from '../core/check.js';
import type { Codelet } from '../core/codelet.js';
import { invalid } from '../core/errors.js';
import { DataNode } from '../core/host/data-node.js';
import type { Engine } from '../core/host/engine.js';
import type { Task, TaskOptions } from '../core/host/task.js';
import type { Mode } from '../core/modes.js';
import { Copies } from './copies.js';
import { endJob } from './ending.js';
import { Lane, type Network } from './network.js';
import { overlapping, Owners } from './owners.js';
import { checkFits } from './packing.js';
import type { Transfers } from './transfers.js';

export interface ClusterTaskOptions<Result = unknown> extends TaskOptions<Result> {
  /** The rank that runs it. Default: the owner of what it writes, or else of its first handle. */
  rank?: number;
}

/** What one task does to one handle, which it may name several times. */
interface Use {
  readonly node: DataNode;
  readonly owner: number;
  reads: boolean;
  writes: boolean;
  reduces: boolean;
}

/** Every MPI has this many. They can wrap round, since messages with one tag keep their order. */
const TAGS = 32768;

/** Owner-computes. Every rank sees the same calls, so both ends of a transfer infer it without a word. */
export class Insertion {
  readonly owners = new Owners();
  readonly copies: Copies;
  /** By peer. */
  private readonly sent: number[];
  private readonly received: number[];

  constructor(
    private readonly engine: Engine,
    private readonly network: Network,
    private readonly transfers: Transfers,
  ) {
    this.copies = new Copies(engine);
    this.sent = Array<number>(network.size).fill(0);
    this.received = [...this.sent];
  }

  nodeOf(handle: unknown): DataNode {
    if (!(handle instanceof DataNode))
      throw invalid(`${show(handle)} is not a handle; register data with rt.vector, rt.matrix or their kin`);
    if (handle.owner !== this.engine.registry) throw invalid(`${handle} belongs to another runtime`);
    if (handle.gone !== undefined) throw invalid(`${handle} ${handle.gone}`);
    return handle;
  }

  checkRank(what: string, rank: unknown): number {
    return checkInteger(what, rank, 0, this.network.size - 1);
  }

  /** What all ranks can see to be wrong is thrown, and changes nothing. What only one can see ends the job. */
  submit(
    codelet: Codelet,
    handles: readonly unknown[],
    args: unknown,
    given: ClusterTaskOptions = {},
  ): Task | undefined {
    checkObject('the options of a task', given);
    const { rank, callback, ...options } = given;
    if (callback !== undefined && typeof callback !== 'function')
      throw invalid(`callback must be a function, not ${show(callback)}`);
    const uses = this.usesOf(codelet, handles);
    const executor = rank === undefined ? defaultExecutor(codelet, uses) : this.checkRank('rank', rank);
    const remote = uses.filter(({ owner }) => owner !== executor);
    for (const use of remote) checkRemote(use, uses, executor);
    try {
      const runsHere = executor === this.network.rank;
      for (const { node, owner, reads } of remote) if (reads) void this.bring(node, owner, executor, false);
      const locals = new Map<unknown, DataNode>();
      let task: Task | undefined;
      if (runsHere) {
        for (const { node } of remote)
          locals.set(node, (this.copies.of(node).local ??= this.copies.standIn(node)));
        task = this.engine.submitter.submit(
          codelet,
          handles.map((handle) => locals.get(handle) ?? handle),
          args,
          { ...options, callback: (error, result) => (error ? endJob(error) : callback?.(error, result)) },
        );
      }
      for (const { node, owner, writes } of uses)
        if (writes) this.written(node, owner, executor, locals.get(node));
      return task;
    } catch (error) {
      return endJob(error);
    }
  }

  fetch(node: DataNode, rank: number): Promise<void> {
    const owner = this.owners.of(node);
    if (owner === rank) return Promise.resolve();
    checkFits(node);
    try {
      return this.bring(node, owner, rank, true) ?? Promise.resolve();
    } catch (error) {
      return endJob(error);
    }
  }

  private usesOf(codelet: Codelet, handles: readonly unknown[]): Use[] {
    if (!Array.isArray(codelet?.modes))
      throw invalid(`${show(codelet)} is not a codelet; make one with codelet()`);
    const { name, modes, rest } = codelet;
    if (!Array.isArray(handles) || handles.length < modes.length || (handles.length > modes.length && !rest))
      throw invalid(
        `codelet ${show(name)} takes an array of ${modes.length} handle(s), not ${show(handles)}`,
      );
    const uses = new Map<DataNode, Use>();
    handles.forEach((handle, i) => {
      const node = this.nodeOf(handle);
      const mode: Mode = modes[i] ?? rest;
      if (mode === 'scratch') return;
      const use = uses.get(node) ?? {
        node,
        owner: this.owners.of(node),
        reads: false,
        writes: false,
        reduces: false,
      };
      use.reads ||= mode !== 'w';
      use.writes ||= mode !== 'r';
      use.reduces ||= mode === 'redux';
      uses.set(node, use);
    });
    return [...uses.values()];
  }

  /** Gives `rank` a valid copy, unless it has one. */
  private bring(node: DataNode, owner: number, rank: number, intoHandle: boolean): Promise<void> | undefined {
    const { copies } = this;
    if (this.network.rank === owner) {
      copies.checkUnchanged(node);
      const sending = copies.of(node).holders.has(rank) ? undefined : this.send(node, rank);
      copies.noteHolder(node, rank);
      return sending;
    }
    if (this.network.rank !== rank) return undefined;
    copies.checkUnchanged(node);
    const entry = copies.of(node);
    const { local } = entry;
    if (local && (!intoHandle || local === node)) return entry.arrival;
    entry.local = intoHandle ? node : copies.standIn(node);
    entry.arrival = local ? this.transfers.copy(local, node) : this.receive(entry.local, owner);
    if (local) copies.free(local);
    if (intoHandle) copies.noteFilled(node);
    return entry.arrival;
  }

  /** All copies are stale now, but for the executor's, which goes back to the owner. */
  private written(node: DataNode, owner: number, executor: number, local: DataNode | undefined): void {
    this.copies.drop(node, local);
    if (local) {
      this.copies.of(node).local = local;
      if (local === node) this.copies.noteFilled(node);
      void this.send(local, owner);
    } else if (owner !== executor && owner === this.network.rank) {
      void this.receive(node, executor);
      this.copies.noteHolder(node, executor);
    }
  }

  private send(node: DataNode, to: number): Promise<void> {
    return this.transfers.send(node, Lane.Graph, to, this.sent[to]++ % TAGS);
  }

  private receive(node: DataNode, from: number): Promise<void> {
    return this.transfers.receive(node, Lane.Graph, from, this.received[from]++ % TAGS);
  }
}

function defaultExecutor({ name }: Codelet, uses: readonly Use[]): number {
  const writers = new Set(uses.filter(({ writes }) => writes).map(({ owner }) => owner));
  if (writers.size === 1) return [...writers][0];
  if (writers.size === 0 && uses.length > 0) return uses[0].owner;
  const why =
    writers.size > 1 ? `writes data of ranks ${[...writers].join(' and ')}` : 'has no data with an owner';
  throw invalid(`a task of codelet ${show(name)} ${why}; name the rank that runs it`);
}

function checkRemote({ node, owner, writes, reduces }: Use, uses: readonly Use[], executor: number): void {
  checkFits(node);
  if (reduces)
    throw invalid(
      `${node} has mode 'redux', which only its owner, rank ${owner}, can run; give each rank a handle of its own, and combine those`,
    );
  if (!writes || !uses.some((other) => other.node !== node && other.node.root === node.root)) return;
  const near = new Set(overlapping(node));
  if (uses.some((other) => other.node !== node && near.has(other.node)))
    throw invalid(
      `a task writes ${node} and also names a handle that overlaps it, so it must run on rank ${owner}, not on ${executor}`,
    );
}
