import { invalid } from '../../core/errors.js';
import type { WorkerType } from '../../core/workers.js';
import { criticalPathOf, topologicalOrder } from './paths.js';
import { type Constraint, MAKESPAN, makespanAtLeast, type Program, type Term } from './program.js';
import { JOIN, type Kind, type Workload } from './workload.js';

/** Joins aside. The search is exponential, and cannot be interrupted. Must stay below the 32 bits of a task set. */
const MAX_SCHEDULED_TASKS = 10;

/** A task on one worker. The variable is 1 if it runs there. */
interface Placement {
  readonly worker: string;
  readonly variable: string;
  readonly time: number;
}

interface Job {
  /** In the run's tasks. */
  readonly index: number;
  readonly kind: Kind;
  /** Task sets: this job alone, and all that must end before it starts. */
  readonly bit: number;
  readonly ancestors: number;
  readonly placements: readonly Placement[];
}

/** Gives every task a worker and a start. The optimum is the shortest schedule there is. */
export function scheduleProgram(workload: Workload): Program {
  checkSchedulable(workload);
  // Running one task at a time is a schedule, so nothing in the best one ends later than this.
  const horizon = workload.kinds.reduce((sum, kind) => sum + kind.count * kind.fastest, 0);
  const jobs = jobsOf(workload, horizon);
  const binaries = jobs.flatMap((job) => job.placements.map((placement) => placement.variable));
  const constraints: Constraint[] = [makespanAtLeast(criticalPathOf(workload)), ...loadLimits(jobs)];

  for (const job of jobs) {
    const terms = job.placements.map(({ variable }): Term => [1, variable]);
    constraints.push(
      { name: `once_${job.index}`, terms, relation: '=', constant: 1 },
      atMost(`finish_${job.index}`, [...endOf(job), [-1, MAKESPAN]], 0),
    );
    for (const other of jobs) {
      if (other === job || job.ancestors & other.bit) continue;
      const pair = `${job.index}_${other.index}`;
      const overlap: Term[] = [...endOf(job), [-1, `s_${other.index}`]];
      if (other.ancestors & job.bit) {
        constraints.push(atMost(`after_${pair}`, overlap, 0));
        continue;
      }
      binaries.push(`b_${pair}`);
      constraints.push(atMost(`order_${pair}`, [...overlap, [horizon, `b_${pair}`]], horizon));
      if (job.index < other.index) constraints.push(...exclusions(job, other));
    }
  }
  const notes = [
    'Shortest schedule. s_I: start of task I. x_I_WORKER: it runs there. b_I_J: I ends before J starts.',
    ...jobs.map((job) => `task ${job.index}: ${job.kind.name}`),
  ];
  return { notes, constraints, binaries };
}

export function checkSchedulable({ kinds }: Workload): void {
  const count = kinds.reduce((sum, kind) => sum + kind.count, 0);
  if (count <= MAX_SCHEDULED_TASKS) return;
  throw invalid(
    `a bound with dependencies takes at most ${MAX_SCHEDULED_TASKS} tasks, and this run has ${count}; ` +
      'record fewer, or leave the option out',
  );
}

/** Joins drop out here: they only pass their ancestors on. */
function jobsOf(workload: Workload, horizon: number): Job[] {
  const jobs: Job[] = [];
  const doneBy = new Int32Array(workload.tasks.length);
  const candidates: Partial<Record<WorkerType, number>> = {};
  for (const index of topologicalOrder(workload)) {
    const task = workload.tasks[index];
    const ancestors = task.after.reduce((set, before) => set | doneBy[before], 0);
    doneBy[index] = ancestors;
    if (task.kind === JOIN) continue;

    const kind = workload.kinds[task.kind];
    const placements: Placement[] = [];
    for (const { type, workers, time } of kind.choices) {
      if (time > horizon) continue;
      // Workers of a type are alike, so the nth task that could use one need only look at the first n.
      const rank = (candidates[type] = (candidates[type] ?? 0) + 1);
      for (let id = 0; id < Math.min(workers, rank); id++) {
        placements.push({ worker: `${type}${id}`, variable: `x_${index}_${type}${id}`, time });
      }
    }
    const bit = 1 << jobs.length;
    doneBy[index] |= bit;
    jobs.push({ index, kind, bit, ancestors, placements });
  }
  return jobs;
}

/**
 * The jobs that have at least `head` to wait and at least `tail` to follow them must fit in between, on each
 * worker. The other constraints imply this for whole numbers only, so it lets the solver prune far sooner.
 */
function loadLimits(jobs: readonly Job[]): Constraint[] {
  const heads = longestChains(jobs, (job, other) => (job.ancestors & other.bit) !== 0);
  const tails = longestChains(jobs.toReversed(), (job, other) => (other.ancestors & job.bit) !== 0);
  const limits: Constraint[] = [];
  for (const head of new Set(heads.values())) {
    for (const tail of new Set(tails.values())) {
      const between = jobs.filter((job) => heads.get(job)! >= head && tails.get(job)! >= tail);
      const loads = new Map<string, Term[]>();
      for (const { worker, variable, time } of between.flatMap((job) => job.placements)) {
        loads.set(worker, [...(loads.get(worker) ?? []), [time, variable]]);
      }
      for (const terms of loads.values()) {
        limits.push(atMost(`load_${limits.length}`, [...terms, [-1, MAKESPAN]], -(head + tail)));
      }
    }
  }
  return limits;
}

/** For each job, the time of the longest chain that leads to it. `follows` may hold only for earlier jobs. */
function longestChains(jobs: readonly Job[], follows: (job: Job, other: Job) => boolean): Map<Job, number> {
  const lengths = new Map<Job, number>();
  for (const job of jobs) {
    const ends = [...lengths].map(([other, length]) =>
      follows(job, other) ? length + other.kind.fastest : 0,
    );
    lengths.set(job, Math.max(0, ...ends));
  }
  return lengths;
}

/** If both run on one worker, one of them comes first. */
function exclusions(a: Job, b: Job): Constraint[] {
  return a.placements.flatMap(({ worker, variable }) => {
    const same = b.placements.find((placement) => placement.worker === worker);
    if (!same) return [];
    const terms: Term[] = [
      [1, variable],
      [1, same.variable],
      [-1, `b_${a.index}_${b.index}`],
      [-1, `b_${b.index}_${a.index}`],
    ];
    return [atMost(`share_${a.index}_${b.index}_${worker}`, terms, 1)];
  });
}

function endOf(job: Job): Term[] {
  return [[1, `s_${job.index}`], ...job.placements.map(({ time, variable }): Term => [time, variable])];
}

function atMost(name: string, terms: readonly Term[], constant: number): Constraint {
  return { name, terms, relation: '<=', constant };
}
