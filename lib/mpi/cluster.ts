import { checkInteger, checkKeys, show } from '../core/check.js';
import type { Codelet } from '../core/codelet.js';
import { invalid, type StarpuError } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import type { Engine } from '../core/host/engine.js';
import type { Handle } from '../core/host/handle.js';
import type { Task } from '../core/host/task.js';
import { type HandlesFor, Runtime } from '../runtime.js';
import { endJob } from './ending.js';
import { type ClusterTaskOptions, Insertion } from './insertion.js';
import { Lane, Network } from './network.js';
import { checkFits } from './packing.js';
import { type Traffic, Transfers } from './transfers.js';

export interface ClusterOptions {
  /** The milliseconds to wait for the other ranks. Default: `STARPU_MPI_JOIN_TIMEOUT` seconds, or two minutes. */
  joinTimeout?: number;
}

export interface ClusterStats {
  /** The handles' messages that have completed. */
  readonly sent: Traffic;
  readonly received: Traffic;
  /** The memory that copies of other ranks' data take here, now and at most. */
  readonly copyBytes: number;
  readonly peakCopyBytes: number;
}

/** This process as one rank of an MPI job. `joinCluster` makes it. */
export class Cluster {
  readonly runtime: Runtime;
  readonly rank: number;
  readonly size: number;
  readonly #engine: Engine;
  readonly #network: Network;
  readonly #transfers: Transfers;
  readonly #insertion: Insertion;
  #leaving: Promise<void> | undefined;
  /** The routine that alone may add to the common graph now. */
  #reservedBy: string | undefined;

  /** @internal */
  constructor(runtime: Runtime, engine: Engine, network: Network) {
    this.runtime = runtime;
    this.rank = network.rank;
    this.size = network.size;
    this.#engine = engine;
    this.#network = network;
    this.#transfers = new Transfers(engine, network);
    this.#insertion = new Insertion(engine, network, this.#transfers);
    engine.beforeShutdown = () => this.shutdown();
  }

  /** Sends the data as it is after the tasks submitted so far. The promise need not be awaited, and never rejects. */
  send(handle: Handle, to: number, tag = 0): Promise<void> {
    return this.#transfers.send(this.checkMessage(handle, to, tag), Lane.Program, to, tag);
  }

  /** Overwrites the data, in its turn among the tasks. The promise need not be awaited, and never rejects. */
  receive(handle: Handle, from: number, tag = 0): Promise<void> {
    return this.#transfers.receive(this.checkMessage(handle, from, tag), Lane.Program, from, tag);
  }

  /** Resolves once all ranks have called it. It does not wait for tasks. */
  barrier(): Promise<void> {
    this.#checkCommon();
    return this.#transfers.least(0).then(() => {});
  }

  /** On all ranks: says which has the valid data, and moves nothing. Returns the handle. */
  setOwner<H extends Handle>(handle: H, rank: number): H {
    this.#checkOpen();
    const insertion = this.#insertion;
    const node = insertion.nodeOf(handle);
    insertion.checkRank('the owner', rank);
    if (insertion.owners.find(node) !== undefined) this.dropCopies(handle);
    insertion.owners.set(node, rank);
    return handle;
  }

  ownerOf(handle: Handle): number | undefined {
    return this.#insertion.owners.find(this.#insertion.nodeOf(handle));
  }

  /** On all ranks, in the same order. One of them runs the task, and only there is it returned. */
  submit<Buffers extends readonly unknown[], Args, Result>(
    codelet: Codelet<Buffers, Args, Result>,
    handles: NoInfer<HandlesFor<Buffers>>,
    ...rest: NoInfer<
      undefined extends Args
        ? [args?: Args, options?: ClusterTaskOptions<Result>]
        : [args: Args, options?: ClusterTaskOptions<Result>]
    >
  ): Task<Result> | undefined;
  submit(codelet: Codelet, handles: readonly unknown[], args?: unknown, options?: unknown): Task | undefined {
    this.#checkCommon();
    return this.#insertion.submit(codelet, handles, args, options as ClusterTaskOptions | undefined);
  }

  /** On all ranks: puts the current data into `rank`'s own handle, where an `acquire` or a task then finds it. */
  fetch(handle: Handle, rank: number): Promise<void> {
    this.#checkCommon();
    const insertion = this.#insertion;
    return insertion.fetch(insertion.nodeOf(handle), insertion.checkRank('the rank to fetch to', rank));
  }

  /** On all ranks: frees the copies of a handle, or of all, after the tasks that read them. The next use sends it again. */
  dropCopies(handle?: Handle): void {
    this.#checkCommon();
    const insertion = this.#insertion;
    if (handle === undefined) insertion.copies.dropAll();
    else insertion.copies.drop(insertion.nodeOf(handle));
  }

  /** Of this rank, since it joined. */
  stats(): ClusterStats {
    const { sent, received } = this.#transfers;
    const { bytes, peakBytes } = this.#insertion.copies;
    return { sent: { ...sent }, received: { ...received }, copyBytes: bytes, peakCopyBytes: peakBytes };
  }

  /** Waits for all tasks and messages, and for the other ranks, and ends MPI. The runtime's `shutdown` calls it. */
  shutdown(): Promise<void> {
    return this.#leaving ? this.#leaving.catch(() => {}) : (this.#leaving = this.#leave());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }

  /** @internal */
  checkMessage(handle: Handle, peer: number, tag: number): DataNode {
    this.#checkOpen();
    const node = this.#insertion.nodeOf(handle);
    this.#insertion.checkRank('the other rank', peer);
    checkInteger('the tag of a message', tag, 0, this.#network.maxTag);
    checkFits(node);
    return node;
  }

  /**
   * @internal For a routine that yields between its submissions. Any other submission would fall in a different
   * place on each rank.
   */
  async reserve<T>(
    name: string,
    routine: (graph: Insertion, transfers: Transfers) => Promise<T>,
  ): Promise<T> {
    this.#checkCommon();
    this.#reservedBy = name;
    try {
      return await routine(this.#insertion, this.#transfers);
    } finally {
      this.#reservedBy = undefined;
    }
  }

  async #leave(): Promise<void> {
    let failure: unknown;
    try {
      if (this.#reservedBy)
        throw invalid(`the cluster was shut down during ${this.#reservedBy}; await that first`);
      this.#engine.checkOpen();
      this.#insertion.copies.dropAll();
      this.#network.announceClosing();
      failure = await this.#engine.waitForAll().catch((error: StarpuError) => {
        // After these, messages may be pending. Any other comes once all has ended, and is this rank's own affair.
        if (error.code === 'EDEADLK' || this.#engine.closed) throw error;
        return error;
      });
      await this.#network.close();
    } catch (error) {
      endJob(error);
    }
    if (failure) throw failure;
  }

  #checkOpen(): void {
    this.#engine.checkOpen();
    if (this.#leaving) throw invalid('this cluster has been shut down');
  }

  #checkCommon(): void {
    this.#checkOpen();
    if (this.#reservedBy) throw invalid(`${this.#reservedBy} is running on this cluster; await it first`);
  }
}

function joinSeconds({ joinTimeout }: ClusterOptions): number {
  if (joinTimeout !== undefined) return checkInteger('joinTimeout', joinTimeout, 1) / 1000;
  const text = process.env.STARPU_MPI_JOIN_TIMEOUT?.trim() || '120';
  return checkInteger('STARPU_MPI_JOIN_TIMEOUT', /^\d+$/.test(text) ? Number(text) : text, 1);
}

/** Starts MPI, and waits for all ranks to do the same. A process can do so once. Without `mpiexec` it is the only rank. */
export async function joinCluster(runtime: Runtime, options: ClusterOptions = {}): Promise<Cluster> {
  const engine = Runtime.engineOf(runtime);
  if (!engine) throw invalid(`joinCluster takes the runtime from \`await init()\`, not ${show(runtime)}`);
  engine.checkOpen();
  if (engine.isVirtual) throw invalid('a cluster runs in real time; start the runtime without a platform');
  checkKeys('the options of joinCluster', options, ['joinTimeout']);
  return new Cluster(runtime, engine, new Network(joinSeconds(options)));
}
