// The file refers to everything by an alias of ours. A user's name appears only where its alias is defined.
// Readers confuse aliases with names, so the aliases that could meet one hold a comma, which no name does.
import { rowsWhere } from '../analysis/rows.js';
import type { Trace } from '../trace.js';
import { COUNTERS, stepsOf } from './counters.js';
import { codeOf, colourOf, labelOf, OUTCOME_NAMES } from './labels.js';
import { laneName, type Layout, layOutRun, neverRan, type Spans } from './lanes.js';
import { definitions, type Event, inTimeOrder, Line, textOf } from './paje-events.js';

type Run = ReturnType<typeof layOutRun>;

interface Container {
  readonly alias: string;
  readonly type: string;
  readonly parent: string;
  readonly name: string;
  /** The type of its states, if it has any. */
  readonly states?: string;
}

const TYPES = `${Line.ContainerType} P 0 "Program"
${Line.ContainerType} M P "Memory node"
${Line.ContainerType} W M "Worker"
${Line.ContainerType} C M "Chains"
${Line.ContainerType} H P "Holds"
${Line.StateType} WS W "Task"
${Line.StateType} CS C "Chain"
${Line.StateType} HS H "Hold"
${Line.EventType} N P "Task that never ran"
${Line.LinkType} L P M M "Transfer"
${Line.Value} chain CS "Chain" "0.6 0.6 0.6"
${Line.Value} copy L "Copy" "0 0 0"
`;

/** The trace in the Paje format, with times in milliseconds. */
export function* pajeOf(trace: Trace): Iterable<string> {
  const run = layOutRun(trace);
  const skipped = neverRan(trace);
  yield* definitions();
  yield TYPES;
  for (const { name, from } of COUNTERS) yield `${Line.VariableType} ${from} P "${name}" "0 0.45 0.7"\n`;
  for (const type of ['WS', 'CS', 'HS']) yield `${Line.Value} v,idle ${type} "Idle" "0.95 0.95 0.95"\n`;
  yield* values(trace, 'WS', run.ran.rows);
  yield* values(trace, 'HS', run.held.rows);
  yield* values(trace, 'N', skipped);

  const containers = containersOf(trace, run);
  for (const { alias, type, parent, name, states } of containers) {
    yield textOf([0, Line.Create, `${alias} ${type} ${parent} ${quoted(name)}`]);
    if (states) yield textOf([0, Line.State, `${alias} ${states} v,idle`]);
  }
  let end = 0;
  for (const event of inTimeOrder(streamsOf(trace, run, skipped))) {
    end = event[0];
    yield textOf(event);
  }
  for (const { alias, type } of containers.reverse()) yield textOf([end, Line.Destroy, `${type} ${alias}`]);
}

/** Paje has no escapes, and `pj_dump` separates its columns with bare commas. */
function quoted(name: string): string {
  return `"${labelOf(name).replace(/[",]|^I(?=dle$)/g, codeOf)}"`;
}

function* values({ tasks, names }: Trace, type: string, rows: Int32Array): Generator<string> {
  for (const name of new Set(rows.map((row) => tasks.name[row]))) {
    const channels = colourOf(name).match(/\w\w/g)!;
    const colour = channels.map((hex) => (parseInt(hex, 16) / 255).toFixed(2)).join(' ');
    yield `${Line.Value} v,${name} ${type} ${quoted(names[name])} "${colour}"\n`;
  }
}

/** Parents come before their children. */
function containersOf({ memoryNodes, workers }: Trace, { ran, chained, held }: Run): Container[] {
  const ofLanes = ({ lanes }: Layout, type: string, place: (owner: number) => string[]): Container[] =>
    lanes.map((lane, i) => {
      const [parent, name] = place(lane.owner);
      return { alias: `${type},${i}`, type, parent, name: laneName(name, lane), states: `${type}S` };
    });
  return [
    { alias: 'p', type: 'P', parent: '0', name: 'program' },
    ...memoryNodes.map((name, id) => ({ alias: `M,${id}`, type: 'M', parent: 'p', name })),
    ...ofLanes(ran, 'W', (id) => [`M,${workers[id].memoryNode}`, workers[id].name]),
    ...ofLanes(chained, 'C', (id) => [`M,${workers[id].memoryNode}`, `${workers[id].name} chains`]),
    ...ofLanes(held, 'H', () => ['p', 'holds']),
  ];
}

function streamsOf(trace: Trace, run: Run, skipped: Int32Array): Generator<Event, void>[] {
  const { tasks, chains } = trace;
  const task = (row: number): string =>
    `v,${tasks.name[row]} ${tasks.id[row]} ${OUTCOME_NAMES[tasks.outcome[row]]}`;
  return [
    states(tasks, run.ran, 'W', Line.TaskState, task),
    states(tasks, run.held, 'H', Line.TaskState, task),
    states(chains, run.chained, 'C', Line.ChainState, (row) => `chain ${chains.jobs[row]}`),
    links(trace),
    mapped(skipped, (row) => [tasks.ended[row], Line.TaskEvent, `p N ${task(row)}`]),
    ...COUNTERS.map((counter) =>
      mapped(stepsOf(trace, counter), ([time, count]) => [time, Line.Variable, `p ${counter.from} ${count}`]),
    ),
  ];
}

function* mapped<T>(items: Iterable<T>, eventOf: (item: T) => Event): Generator<Event, void> {
  for (const item of items) yield eventOf(item);
}

/** The starts and ends of `rows` in time order. The sort is stable, so those of one lane keep alternating. */
function boundaries(
  { started, ended }: Spans,
  rows: Int32Array,
  eventOf: (time: number, at: number, isEnd: boolean) => Event,
): Generator<Event, void> {
  const times = new Float64Array(2 * rows.length).map((_, i) => (i & 1 ? ended : started)[rows[i >> 1]]);
  const order = new Uint32Array(times.length).map((_, i) => i).sort((a, b) => times[a] - times[b]);
  return mapped(order, (i) => eventOf(times[i], i >> 1, (i & 1) === 1));
}

function states(
  spans: Spans,
  { rows, laneAt }: Layout,
  type: string,
  line: Line,
  fieldsOf: (row: number) => string,
): Generator<Event, void> {
  return boundaries(spans, rows, (time, at, isEnd) => {
    const place = `${type},${laneAt[at]} ${type}S`;
    return isEnd ? [time, Line.State, `${place} v,idle`] : [time, line, `${place} ${fieldsOf(rows[at])}`];
  });
}

function links({ transfers }: Trace): Generator<Event, void> {
  const { from, to, bytes } = transfers;
  const all = rowsWhere(transfers.count, () => true);
  return boundaries(transfers, all, (time, row, isEnd) =>
    isEnd
      ? [time, Line.EndLink, `p L copy M,${to[row]} k${row}`]
      : [time, Line.StartLink, `p L copy M,${from[row]} k${row} ${bytes[row]}`],
  );
}
