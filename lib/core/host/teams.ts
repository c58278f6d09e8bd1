/** The program's side of team tasks. The graph's README argues that teams cannot deadlock. */
import { show } from '../check.js';
import { invalid } from '../errors.js';
import { Quantity } from '../graph/estimate-table.js';
import type { Machine } from '../graph/machine.js';
import { Flag, Kind } from '../graph/task-table.js';
import { Access } from '../modes.js';
import type { TeamCandidates } from '../team.js';
import { WHERE_OF_TYPE, WORKER_TYPES } from '../workers.js';
import type { TaskBuilder } from './builder.js';
import type { Failure } from './failures.js';
import type { Ledger } from './ledger.js';
import type { TaskNode } from './task.js';
import type { TeamPlan } from './team-plan.js';

/** One for the members of all teams, so that no worker reorders them; and the highest, as others wait meanwhile. */
const MEMBER_PRIORITY = 2 ** 31 - 1;

/** A team task between its grant and its end. */
interface Run {
  readonly task: TaskNode;
  readonly team: number;
  /** By rank. */
  readonly workers: readonly number[];
  readonly controls: readonly number[];
  /** The index in `WORKER_TYPES`. */
  readonly type: number;
  /** The model's for this size, and the members' copy of it, which takes no samples. Or 0. */
  readonly estimate: number;
  readonly prediction: number;
  left: number;
  failure: Failure | undefined;
}

export class Teams {
  /** By worker: its members that have not ended. */
  private readonly seats: Int32Array;

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    private readonly builder: TaskBuilder,
    private readonly isVirtual: boolean,
    private readonly broke: (cause: unknown) => void,
  ) {
    this.seats = new Int32Array(machine.workers.length);
  }

  /** Before the task is committed. */
  enrol(task: TaskNode, plan: TeamPlan): void {
    const { ledger } = this;
    const hooks = task.hooks!;
    const { ended } = hooks;
    ledger.relayed++;
    this.machine.tasks.watch(task.record);
    hooks.ended = (failure) => {
      ledger.relayed--;
      ended?.(failure);
    };
    hooks.granted = () => {
      try {
        this.grant(task, plan);
      } catch (cause) {
        this.broke(cause);
      }
    };
  }

  /** Runs inside a collection, perhaps during another submission, whose accesses and arguments it must leave alone. */
  private grant(task: TaskNode, plan: TeamPlan): void {
    const { tasks, controls, teams, estimates } = this.machine;
    const own = tasks.control(task.record);
    if (own !== 0 && !controls.enter(own)) return this.builder.finish(task.record);
    const workers = this.choose(plan);
    const size = workers.length;
    const type = WORKER_TYPES.indexOf(this.machine.workers[workers[0]].type);
    const team = teams.create(size, this.isVirtual ? 1 : size);
    const estimate = plan.estimates[size] ?? 0;
    const run: Run = {
      task,
      team,
      workers,
      controls: workers.map((_, rank) => controls.create(0, plan.timeout * 1e3, team, rank)),
      type,
      estimate,
      prediction: estimate && estimates.createPrediction(estimate, type),
      left: size,
      failure: undefined,
    };
    task.hooks!.aborted = (failure) => {
      if (run.left > 0) for (const control of run.controls) controls.abort(control, failure);
    };
    for (let rank = 0; rank < size; rank++) this.pushMember(run, rank);
  }

  private choose({ types, min, estimates }: TeamPlan): number[] {
    const { seats, machine } = this;
    const load = (id: number): number => 2 * seats[id] + Number(machine.activity.running(id) !== 0);
    const candidates = types.map(({ type, ids, max }): TeamCandidates => {
      const loads = ids.map((id) => ({ id, load: load(id) })).sort((a, b) => a.load - b.load);
      const length = (size: number): number | undefined => {
        const time = machine.estimates.predict(estimates[size] ?? 0, WORKER_TYPES.indexOf(type));
        return Number.isNaN(time) ? undefined : time;
      };
      const idle = loads.filter((worker) => worker.load === 0).length;
      return { type, workers: loads.map(({ id }) => id), idle, min, max, length };
    });
    const chosen = machine.dispatcher.chooseTeam(candidates);
    const fits = ({ ids, max }: TeamPlan['types'][number]): boolean =>
      chosen.length >= min && chosen.length <= max && chosen.every((id) => ids.includes(id));
    if (Array.isArray(chosen) && new Set(chosen).size === chosen.length && types.some(fits))
      return [...chosen];
    throw invalid(
      `in policy ${show(machine.policy.name)}, team returned ${show(chosen)}, which is not from min to max different workers of one of the candidates`,
    );
  }

  private pushMember(run: Run, rank: number): void {
    const { builder } = this;
    const { tasks, heap } = this.machine;
    const { record: whole, label } = run.task;
    const worker = run.workers[rank];
    const buffers = tasks.buffers(whole);
    const words = tasks.argumentWords(whole);
    const hooks = { background: true, ended: () => this.memberEnded(run, rank, member) };
    builder.beginInCollection();
    const member: TaskNode = builder.create(
      Kind.Kernel,
      `rank ${rank} of ${run.task}`,
      hooks,
      buffers,
      words,
    );
    // Errors name the task that the program knows.
    member.toString = () => `task ${run.task.id} (${label}, rank ${rank})`;
    const { record } = member;
    tasks.setKernel(record, tasks.codelet(whole), buffers, WHERE_OF_TYPE[WORKER_TYPES[run.type]], Flag.None);
    tasks.setPlacement(record, MEMBER_PRIORITY, worker, run.controls[rank]);
    tasks.setEstimate(record, run.prediction);
    for (let i = 0; i < buffers; i++) {
      const access = tasks.access(whole, i) === Access.Scratch ? Access.Scratch : Access.Lent;
      tasks.setAccess(record, i, tasks.handle(whole, i), access);
    }
    const from = tasks.argumentsAt(whole);
    heap.words.copyWithin(tasks.argumentsAt(record), from, from + words);
    tasks.watch(record);
    this.seats[worker]++;
    builder.commit(member);
  }

  private memberEnded(run: Run, rank: number, { failure, result, profile }: TaskNode): void {
    const { task } = run;
    this.seats[run.workers[rank]]--;
    // One that died, or could not load its kernel, has not done this itself.
    this.machine.teams.break(run.team);
    if (rank === 0) Object.assign(task, { result }, profile && { profile });
    if (failure) {
      // Only the team's failure is news. That of its signal is the team's own already.
      if (failure.task !== task.id) this.ledger.failures.tell(failure);
      if (!run.failure || failure.id < run.failure.id) run.failure = failure;
    }
    if (--run.left === 0) this.end(run);
  }

  private end({ task, team, controls, type, estimate, prediction, failure }: Run): void {
    const { tasks, teams, estimates, heap } = this.machine;
    if (failure) {
      task.result = undefined;
      if (failure.task !== task.id) this.ledger.failures.add({ ...failure, task: task.id });
      tasks.fail(task.record, failure.id);
    } else if (estimates.isOpen(estimate, Quantity.Time + type)) {
      estimates.sample(estimate, type, teams.length(team), NaN);
    }
    for (const block of [team, prediction, ...controls]) if (block !== 0) heap.free(block);
    this.builder.finish(task.record);
  }
}
