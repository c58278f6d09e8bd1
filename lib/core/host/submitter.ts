import { show } from '../check.js';
import type { Codelet } from '../codelet.js';
import { invalid, StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Kind } from '../graph/task-table.js';
import { argumentBlocks } from '../memory/room.js';
import { Access, type Signature } from '../modes.js';
import { NO_WORKER, Where } from '../workers.js';
import type { Accesses } from './accesses.js';
import type { ArgumentWriter, Inputs } from './arguments.js';
import type { TaskBuilder } from './builder.js';
import type { Bundles } from './bundles.js';
import type { BoundCodelet, Codelets } from './codelets.js';
import type { DataNode } from './data-node.js';
import type { Ledger } from './ledger.js';
import type { Models } from './models.js';
import type { Placement } from './placement.js';
import type { Tags } from './tags.js';
import { type Hooks, TaskNode, type TaskOptions } from './task.js';
import { checkedOptions, checkOwn } from './task-options.js';
import { checkTeam, planTeam, type TeamPlan } from './team-plan.js';
import type { Teams } from './teams.js';
import type { Controls } from './controls.js';
import type { Throttle } from './throttle.js';

const NO_OPTIONS: TaskOptions = Object.freeze({});
const JOIN: Signature = { label: 'no codelet', accesses: [], rest: undefined };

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
    const options =
      given === undefined
        ? NO_OPTIONS
        : checkedOptions(given, this.ledger, this.tags, this.machine.workers.length);
    if (bound === undefined && options.signal !== undefined)
      throw invalid('a task without a codelet takes no signal; give it to the tasks that follow');
    if (options.team !== undefined) checkTeam(bound, options);
    if (!Array.isArray(handles))
      throw invalid(`submit takes the handles of ${signature.label} as an array, not ${show(handles)}`);
    if (this.ledger.unfinished >= this.throttle.blocksAt) this.throttle.block();
    builder.checkRoom();
    accesses.check(signature, handles);
    let where =
      bound === undefined ? Where.Nowhere : this.placement.able(bound, accesses.where, options.worker);
    const argumentWords = writer.write(bound === undefined ? undefined : args, signature.label);

    let estimate = 0;
    let control = 0;
    let release = writer.release;
    let team: TeamPlan | undefined;
    let placeholder: TaskNode | undefined;
    const { inputs } = writer;
    try {
      if (inputs !== undefined) for (const task of inputs.producers) checkOwn(task, this.ledger, 'args');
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
}

const maxOf = ({ max }: { max: number }): number => max;

function both(a: (() => void) | undefined, b: (() => void) | undefined): (() => void) | undefined {
  return a && b ? () => [a, b].forEach((release) => release()) : (a ?? b);
}
