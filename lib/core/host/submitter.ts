import { checkFunction, checkInteger, checkKeys, show } from '../check.js';
import type { Codelet } from '../codelet.js';
import { invalid, StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Kind } from '../graph/task-table.js';
import { argumentBlocks } from '../memory/room.js';
import { Access } from '../modes.js';
import { NO_WORKER, Where, WHERE_OF_TYPE } from '../workers.js';
import type { Accesses, Signature } from './accesses.js';
import type { ArgumentWriter, Inputs } from './arguments.js';
import type { TaskBuilder } from './builder.js';
import type { Bundles } from './bundles.js';
import { type BoundCodelet, type Codelets, hasKernel } from './codelets.js';
import type { DataNode } from './data-node.js';
import type { Ledger } from './ledger.js';
import type { Models } from './models.js';
import type { Placement } from './placement.js';
import type { Tags } from './tags.js';
import { type Hooks, TaskNode, type TaskOptions } from './task.js';
import { checkTeam, planTeam, type TeamPlan } from './team-plan.js';
import type { Teams } from './teams.js';
import type { Controls } from './controls.js';
import type { Throttle } from './throttle.js';

const OPTIONS = ['priority', 'after', 'tag', 'worker', 'callback', 'signal', 'timeout', 'retries', 'team'];
const NO_OPTIONS: TaskOptions = Object.freeze({});
const JOIN: Signature = { label: 'no codelet', accesses: [], rest: undefined };
const INT32_MAX = 2 ** 31 - 1;

/** `rt.submit`. Everything is checked before anything is changed. */
export class Submitter {
  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    private readonly builder: TaskBuilder,
    private readonly codelets: Codelets,
    private readonly accesses: Accesses,
    private readonly writer: ArgumentWriter,
    private readonly tags: Tags,
    private readonly placement: Placement,
    private readonly models: Models,
    private readonly bundles: Bundles,
    private readonly controls: Controls,
    private readonly throttle: Throttle,
    private readonly teams: Teams,
  ) {}

  submit(
    codelet: Codelet | null,
    handles: readonly unknown[],
    args: unknown,
    given: TaskOptions | undefined,
  ): TaskNode {
    const { builder, accesses, writer, models, bundles } = this;
    const { tasks, heap } = this.machine;
    const bound = codelet === null ? undefined : this.codelets.bind(codelet);
    const signature = bound ?? JOIN;
    const options = given === undefined ? NO_OPTIONS : this.checked(given);
    if (bound === undefined && options.signal !== undefined)
      throw invalid('a task without a codelet takes no signal; give it to the tasks that follow');
    if (options.team !== undefined) checkTeam(bound, options);
    if (!Array.isArray(handles))
      throw invalid(`submit takes the handles of ${signature.label} as an array, not ${show(handles)}`);
    if (this.ledger.unfinished >= this.throttle.blocksAt) this.throttle.block();
    builder.checkRoom();
    accesses.check(signature, handles);
    let where = bound === undefined ? Where.Nowhere : this.place(bound, options.worker);
    const argumentWords = writer.write(bound === undefined ? undefined : args, signature.label);

    let estimate = 0;
    let control = 0;
    let release = writer.release;
    let team: TeamPlan | undefined;
    let placeholder: TaskNode | undefined;
    const { inputs } = writer;
    try {
      if (inputs !== undefined) for (const task of inputs.producers) this.checkOwn(task, 'args');
      if (options.team !== undefined) {
        team = this.planTeam(bound!, handles as DataNode[], where, argumentWords, options);
        where = Where.Nowhere;
        const largest = models.isWanted ? Math.max(...team.types.map(maxOf)) : 0;
        for (let size = team.min; size <= largest; size++) {
          team.estimates[size] = this.estimate(bound!, handles as DataNode[], args, inputs, size);
          release = both(release, models.release);
        }
      } else {
        if (where > Where.Cpu) where = this.fit(where, argumentWords, signature.label);
        if (bound !== undefined && models.isWanted) {
          estimate = this.estimate(bound, handles as DataNode[], args, inputs, 0);
          release = both(release, models.release);
        }
      }
      if (given !== undefined && (control = this.controls.create(options)) !== 0)
        release = both(release, this.freeing(control));
      placeholder = inputs?.promised?.gather(this.machine, this.ledger, builder, signature.label);
      accesses.prepare();
    } catch (error) {
      release?.();
      throw error;
    }
    const after = options.after?.map((task) => (task instanceof TaskNode ? task : this.tags.nodeOf(task)));
    builder.begin();
    if (after !== undefined) for (const task of after) builder.needs(task);
    if (inputs !== undefined) for (const task of inputs.producers) builder.needs(task);
    if (placeholder !== undefined) builder.needs(placeholder);
    if (bundles.open !== undefined && bound !== undefined) builder.follows(bundles.open.gate);
    accesses.precede();

    const { callback, signal } = options;
    const hooks: Hooks | undefined = callback || release || team ? { callback, ended: release } : undefined;
    let task: TaskNode;
    try {
      task = builder.create(
        team ? Kind.Acquire : bound ? Kind.Kernel : Kind.Join,
        signature.label,
        hooks,
        accesses.count,
        argumentWords,
      );
    } catch (error) {
      release?.();
      throw error;
    }
    const { record } = task;
    if (bound !== undefined) {
      tasks.setKernel(record, bound.id, handles.length, where, accesses.flags);
      tasks.setPlacement(record, options.priority ?? 0, options.worker ?? NO_WORKER, control);
      tasks.setEstimate(record, estimate);
      if (team !== undefined) {
        this.teams.enrol(task, team);
      } else {
        if (bundles.open !== undefined) bundles.add(task, estimate, where);
        builder.observer?.runs?.(bound.name, where, estimate, models.release === undefined);
      }
      const at = tasks.argumentsAt(record);
      for (let i = 0; i < argumentWords; i++) heap.words[at + i] = writer.words[i];
    }
    accesses.record(task);
    if (signal !== undefined) this.subscribe(task, control, signal);
    builder.commit(task);
    this.machine.burst.submitted();
    if (options.tag !== undefined) this.tags.give(options.tag, task);
    if (this.machine.coherence.isNeeded) accesses.writeThrough(task);
    // A team that is ready starts now, not when the event loop turns.
    if (team !== undefined) this.ledger.collect();
    return task;
  }

  private estimate(
    codelet: BoundCodelet,
    nodes: DataNode[],
    args: unknown,
    inputs: Inputs | undefined,
    team: number,
  ): number {
    if (inputs === undefined) return this.models.estimateOf(codelet, nodes, args, team);
    const isWhole = inputs.promised === undefined && inputs.producers.every((task) => !task.failure);
    return this.models[isWhole ? 'estimateOf' : 'estimateOfPartial'](codelet, nodes, inputs.known, team);
  }

  /** Only a member's arguments and scratch buffers take room in a local store. */
  private planTeam(
    codelet: BoundCodelet,
    nodes: DataNode[],
    where: Where,
    argumentWords: number,
    options: TaskOptions,
  ): TeamPlan {
    const bytes = nodes
      .filter((_, index) => (codelet.accesses[index] ?? codelet.rest) === Access.Scratch)
      .reduce((sum, node) => sum + node.deviceBytes, this.argumentBytes(argumentWords));
    const able = this.placement.holding(where & ~Where.OpenCL, bytes, codelet.label);
    return planTeam(this.machine.workers, able, options, codelet.label);
  }

  private argumentBytes(words: number): number {
    return argumentBlocks(this.writer.words, 0, words).reduce((sum, size) => sum + size, 0);
  }

  private checkOwn(task: TaskNode, place: string): void {
    if (task.owner !== this.ledger) throw invalid(`${task} in ${place} belongs to another runtime`);
  }

  /** These two are apart, as a closure in `submit` would cost every task an allocation. */
  private freeing(control: number): () => void {
    return () => this.machine.heap.free(control);
  }

  private subscribe(task: TaskNode, control: number, signal: AbortSignal): void {
    const hooks = task.hooks!;
    const { ended } = hooks;
    hooks.ended = (failure) => {
      this.controls.ended(task, signal);
      ended?.(failure);
    };
    this.controls.subscribe(task, control, signal);
  }

  private checked(options: TaskOptions): TaskOptions {
    checkKeys('the options of a task', options, OPTIONS);
    const { priority, after, tag, worker, callback, signal, timeout, retries } = options;
    if (priority !== undefined) checkInteger('priority', priority, -INT32_MAX - 1, INT32_MAX);
    if (retries !== undefined) checkInteger('retries', retries, 0, INT32_MAX);
    if (signal !== undefined && !(signal instanceof AbortSignal))
      throw invalid(`signal must be an AbortSignal, not ${show(signal)}`);
    if (timeout !== undefined && !(typeof timeout === 'number' && timeout > 0))
      throw invalid(`timeout must be a number of milliseconds above 0, not ${show(timeout)}`);
    if (callback !== undefined) checkFunction('callback', callback);
    if (tag !== undefined) this.tags.checkFree(tag);
    if (worker !== undefined && checkInteger('worker', worker, 0) >= this.machine.workers.length) {
      throw new StarpuError(
        'ENODEV',
        `there is no worker ${worker}; the ids go up to ${this.machine.workers.length - 1}`,
      );
    }
    if (after === undefined) return options;
    if (!Array.isArray(after)) throw invalid(`after must be an array of tasks and tags, not ${show(after)}`);
    for (const task of after) {
      if (!(task instanceof TaskNode)) this.tags.check(task);
      else this.checkOwn(task, 'after');
    }
    return options;
  }

  /** Leaves out the devices that cannot hold the task. */
  private fit(where: Where, argumentWords: number, label: string): Where {
    const bytes = this.accesses.deviceBytes();
    if (bytes !== Infinity)
      return this.placement.holding(where, bytes + this.argumentBytes(argumentWords), label);
    if (where & Where.Cpu) return Where.Cpu;
    throw new StarpuError(
      'ENODEV',
      `a task of ${label} writes memory that it also names by another handle, which only a CPU worker can do`,
    );
  }

  /** The types of worker that may run the task. */
  private place(codelet: BoundCodelet, pinnedTo: number | undefined): Where {
    const { workers } = this.machine;
    let where = codelet.where & this.accesses.where;
    if (pinnedTo !== undefined) where &= WHERE_OF_TYPE[workers[pinnedTo].type];
    if (where !== Where.Nowhere) return where;
    const types = new Set(
      (pinnedTo === undefined ? workers : [workers[pinnedTo]]).map((worker) => worker.type),
    );
    // Only in virtual time can a worker not run a kernel of its own type.
    if (
      types.has('opencl') &&
      hasKernel(codelet.definition, 'opencl') &&
      (codelet.where & Where.OpenCL) === 0
    )
      throw new StarpuError(
        'ENODEV',
        `a simulated device cannot run OpenCL; give ${codelet.label} a cpu kernel too, or set skipKernels`,
      );
    const who = pinnedTo === undefined ? 'no worker can' : `worker ${pinnedTo} cannot`;
    throw new StarpuError(
      'ENODEV',
      `${who} run ${codelet.label}; it needs a kernel for ${[...types].join(' or ')}`,
    );
  }
}

const maxOf = ({ max }: { max: number }): number => max;

function both(a: (() => void) | undefined, b: (() => void) | undefined): (() => void) | undefined {
  return a && b ? () => [a, b].forEach((release) => release()) : (a ?? b);
}
