// The Trace Event Format. Its processes are our groups of tracks, and its threads are lanes.
import type { Trace } from '../trace.js';
import { COUNTERS, stepsOf } from './counters.js';
import { dependenciesOf } from './dependencies.js';
import { codeOf, labelOf, OUTCOME_NAMES } from './labels.js';
import { laneName, type Layout, layOut, layOutRun, neverRan, type Spans } from './lanes.js';

/** These would take more room than the tasks, and a viewer holds the whole file in memory. */
const MAX_ARROWS = 100_000;
const MAX_COUNTER_STEPS = 100_000;

const enum Group {
  Workers = 1,
  Chains,
  Transfers,
  Program,
}

/** Viewers take a thread's id to be unique across processes. */
const tidOf = (pid: Group, lane: number): number => pid + 4 * (lane + 1);
/** Viewers count whole nanoseconds. Rounding both ends of a span keeps it clear of the next. */
const rounded = (microseconds: number): number => Math.round(microseconds * 1e3) / 1e3;

/** The trace as JSON for Perfetto, an event a line. */
export function* chromeOf(trace: Trace): Iterable<string> {
  const { clock, policy, isComplete } = trace;
  const edges = dependenciesOf(trace);
  const hasArrows = edges.count <= MAX_ARROWS;
  const about = { clock, policy: wellFormed(policy), isComplete, hasArrows };
  yield `{"displayTimeUnit":"ns","otherData":${JSON.stringify(about)},"traceEvents":[`;
  let separator = '\n';
  for (const event of eventsOf(trace, hasArrows ? edges : undefined)) {
    yield separator + JSON.stringify(event);
    separator = ',\n';
  }
  yield '\n]}\n';
}

/** Strict parsers refuse half of a surrogate pair, even escaped. */
function wellFormed(name: string): string {
  return name.replace(/\p{Cs}/gu, codeOf);
}

function* eventsOf(trace: Trace, edges?: Trace['edges']): Generator<object> {
  const { tasks, chains, transfers, workers, memoryNodes } = trace;
  const { ran, held, chained } = layOutRun(trace);
  const nodes = memoryNodes.length;
  const moved = layOut(transfers, (row) => transfers.from[row] * nodes + transfers.to[row]);
  const names = trace.names.map(wellFormed);
  const task = (cat: string, row: number): object => ({
    cat,
    name: names[tasks.name[row]],
    args: {
      id: tasks.id[row],
      outcome: OUTCOME_NAMES[tasks.outcome[row]],
      blockedMicroseconds: rounded(tasks.ready[row] - tasks.submitted[row]),
      waitedMicroseconds: rounded(tasks.started[row] - tasks.ready[row]),
    },
  });
  const busName = (bus: number): string =>
    `${memoryNodes[Math.floor(bus / nodes)]} → ${memoryNodes[bus % nodes]}`;

  yield* tracks(Group.Workers, 'Workers', ran, (id) => workers[id].name);
  yield* tracks(Group.Chains, 'Chains', chained, (id) => `${workers[id].name} chains`);
  yield* tracks(Group.Transfers, 'Transfers', moved, busName);
  yield* tracks(Group.Program, 'Program', held, () => 'holds');
  yield* slices(Group.Workers, tasks, ran, (row) => task('task', row));
  yield* slices(Group.Program, tasks, held, (row) => task('hold', row));
  yield* slices(Group.Chains, chains, chained, (row) => ({
    cat: 'chain',
    name: 'chain',
    args: { jobs: chains.jobs[row] },
  }));
  yield* slices(Group.Transfers, transfers, moved, (row) => ({
    cat: 'transfer',
    name: 'transfer',
    args: { bytes: transfers.bytes[row] },
  }));
  const program = { pid: Group.Program, tid: Group.Program };
  for (const row of neverRan(trace))
    yield { ph: 'i', s: 'p', ...program, ts: rounded(tasks.ended[row]), ...task('task', row) };
  for (const counter of COUNTERS) {
    for (const [time, count] of stepsOf(trace, counter, MAX_COUNTER_STEPS))
      yield { ph: 'C', pid: Group.Program, ts: rounded(time), name: counter.name, args: { count } };
  }
  if (edges) yield* arrows(tasks, edges, [Group.Workers, ran], [Group.Program, held]);
}

function* tracks(
  pid: Group,
  name: string,
  { lanes }: Layout,
  nameOf: (owner: number) => string,
): Generator<object> {
  if (lanes.length === 0 && pid !== Group.Program) return;
  yield { ph: 'M', pid, name: 'process_name', args: { name } };
  yield { ph: 'M', pid, name: 'process_sort_index', args: { sort_index: pid } };
  for (const [i, lane] of lanes.entries()) {
    const thread = { ph: 'M', pid, tid: tidOf(pid, i) };
    yield { ...thread, name: 'thread_name', args: { name: laneName(labelOf(nameOf(lane.owner)), lane) } };
    yield { ...thread, name: 'thread_sort_index', args: { sort_index: lane.owner } };
  }
}

function* slices(
  pid: Group,
  spans: Spans,
  { rows, laneAt }: Layout,
  describe: (row: number) => object,
): Generator<object> {
  for (const [at, row] of rows.entries()) {
    const ts = rounded(spans.started[row]);
    const dur = rounded(rounded(spans.ended[row]) - ts);
    yield { ph: 'X', pid, tid: tidOf(pid, laneAt[at]), ts, dur, ...describe(row) };
  }
}

/** An end of an arrow belongs to the slice that is open on its thread at its time. */
function* arrows(
  { count, started }: Spans,
  edges: Trace['edges'],
  ...groups: [Group, Layout][]
): Generator<object> {
  const [pids, tids] = [new Uint8Array(count), new Uint32Array(count)];
  for (const [pid, { rows, laneAt }] of groups) {
    rows.forEach((row, at) => {
      pids[row] = pid;
      tids[row] = tidOf(pid, laneAt[at]);
    });
  }
  const placeOf = (row: number): object => ({ pid: pids[row], tid: tids[row], ts: rounded(started[row]) });
  for (let i = 0; i < edges.count; i++) {
    const [from, to] = [edges.from[i], edges.to[i]];
    if (!pids[from] || !pids[to]) continue;
    const arrow = { cat: 'dependency', name: 'dependency', id: i + 1 };
    yield { ph: 's', ...arrow, ...placeOf(from) };
    yield { ph: 'f', bp: 'e', ...arrow, ...placeOf(to) };
  }
}
