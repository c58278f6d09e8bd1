import { type Cause, causeOf, sharesOf } from './cause.js';
import type { Measures } from './measure.js';
import { integralOf } from './steps.js';
import { bytesText, countText, shareText, timeText } from './units.js';

const TITLES = {
  'too-small': 'Tasks too small',
  'too-little-parallelism': 'Too little parallelism',
  transfers: 'Bound by transfers',
  'near-bound': 'Near the bound',
  placement: 'Tasks badly placed',
  unclear: 'No single cause',
  empty: 'Nothing to judge',
} as const;

/** From this share of a time on, the critical path leaves more workers little to gain. */
const PATH_BINDS = 0.8;

/** Its texts hold none of the user's. */
export interface Verdict {
  readonly kind: keyof typeof TITLES;
  readonly title: string;
  /** The numbers that justify it. */
  readonly reason: string;
  readonly advice: string;
}

export function verdictOf(measures: Measures): Verdict {
  const [kind, reason, advice] = explain(causeOf(measures), measures);
  return { kind, title: TITLES[kind], reason, advice };
}

function explain(cause: Cause, measures: Measures): [Verdict['kind'], reason: string, advice: string] {
  const { start, makespan, bound, criticalPath, meanDuration, tasks } = measures;
  const { executing, transferring, overhead, starved } = sharesOf(measures);
  const workers = countText(measures.workers.length, 'worker');
  const took = `The run took ${timeText(makespan)} against a lower bound of ${timeText(bound.time)}.`;
  switch (cause) {
    case 'nothing':
      return ['empty', 'No task took any time on a worker.', 'Trace a run in which tasks execute.'];
    case 'near':
      return [
        'near-bound',
        `${took} A better schedule could save at most ${shareText(Math.max(0, makespan - bound.time), makespan)}.`,
        bound.path >= PATH_BINDS * bound.time
          ? 'To go faster, speed up or split the tasks on the critical path.'
          : 'To go faster, speed up the codelets that take most time, or add workers.',
      ];
    case 'transfers':
      return [
        'transfers',
        `Workers waited for data ${shareText(transferring)} of the time and executed ${shareText(executing)} of it. ${bytesText(measures.bytesMoved)} crossed the buses, and for ${shareText(measures.onlyMoving, makespan)} of the run nothing else happened.`,
        'Do more work on each byte moved, with larger tiles for instance, or use a policy that keeps tasks near their data, such as dmda.',
      ];
    case 'small':
      return [
        'too-small',
        `A task ran for ${timeText(meanDuration)} on average, but one ended only every ${timeText(makespan / tasks)}, so ${workers} executed ${shareText(executing)} of the time.`,
        `${starved > overhead ? 'Submitting' : 'Handing out'} tasks is the bottleneck. Give each task more work, with larger tiles or batches: aim for ${timeText(Math.max(100, 10 * meanDuration))} or more.`,
      ];
    case 'chain':
      return [
        'too-little-parallelism',
        `The critical path, ${countText(criticalPath.rows.length, 'task')} long, takes ${timeText(criticalPath.length)} of the run's ${timeText(makespan)}, so ${workers} executed ${shareText(executing)} of the time.`,
        `More workers ${bound.path >= PATH_BINDS * makespan ? 'will not help' : `can save at most ${shareText(makespan - bound.path, makespan)}`}. Split the tasks on that path, partition their data, or use 'r', 'commute' or 'redux' where 'rw' is not needed.`,
      ];
    case 'unfed': {
      const pending = integralOf(measures.pending)(start, start + makespan) / makespan;
      return [
        'too-little-parallelism',
        `Workers had nothing ready ${shareText(starved)} of the time, though the critical path is only ${shareText(criticalPath.length, makespan)} of the run. The mean number of tasks submitted and unfinished was ${countText(pending)}, for ${workers}.`,
        pending < 2 * measures.workers.length
          ? 'The program holds work back. Submit tasks ahead and wait once at the end, and move its own computing into tasks.'
          : 'Look at where the ready count falls to zero. Remove waits between phases, release acquired data sooner, and give priority to the critical path.',
      ];
    }
    case 'slow-worker':
      return [
        'placement',
        `${took} Tasks ran on a type of worker that is slow for them.`,
        'Give the codelets performance models, and use a policy that reads them, such as dmda.',
      ];
    case 'imbalance':
      return [
        'placement',
        `${took} Workers stood idle ${shareText(overhead)} of the time while tasks were ready.`,
        `Try another policy, such as ${['eager', 'dmda'].filter((name) => name !== measures.policy).join(' or ')}. Check for tasks that are pinned to a worker, or that take turns at 'commute' data.`,
      ];
    case 'mixed':
      return [
        'unclear',
        `${took} Workers waited for data ${shareText(transferring)} of the time, stood idle beside ready tasks ${shareText(overhead)}, and had nothing ready ${shareText(starved)}.`,
        "Start with the largest of these. Idling beside ready tasks can come from a busy machine, slow start-up, pinned tasks or 'commute' data.",
      ];
  }
}
