import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { codelet, filters, init } from 'starpu-ts';
import { cholesky } from 'starpu-ts/linalg';
import { beforeAll, describe, expect, test } from 'vitest';
import { chromeOf } from '../../dist/lib/trace/export/chrome.js';
import { dependenciesOf } from '../../dist/lib/trace/export/dependencies.js';
import { dotOf } from '../../dist/lib/trace/export/dot.js';
import { layOut } from '../../dist/lib/trace/export/lanes.js';
import { pajeOf } from '../../dist/lib/trace/export/paje.js';
import { writeText } from '../../dist/lib/trace/export/write.js';
import { readTrace } from '../../dist/lib/trace/read.js';
import { scratch } from '../market/support.js';
import { failureOf } from '../support/runtime.js';
import { findTool } from '../support/tools.js';

const [KERNEL, INTERNAL] = [0, 1];
const pjDump = findTool('pj_dump', 'pajeng');
const dot = findTool('dot', 'graphviz');
const { folder, put } = scratch();
const textOf = (pieces) => [...pieces].join('');
const sum = (values) => [...values].reduce((a, b) => a + b, 0);
const output = (tool, args, input) =>
  execFileSync(tool, args, { input, encoding: 'utf8', maxBuffer: 2 ** 26 });

async function recorded(options, program) {
  const trace = join(folder, 'run.trace');
  const rt = await init({ logLevel: 'error', ...options, trace });
  await program(rt);
  await rt.shutdown();
  return readTrace(trace);
}

/** Gives the columns of the lines of one type, without those of idleness. */
function dumped(trace) {
  const lines = output(pjDump, ['-u', put(textOf(pajeOf(trace)))]).split('\n');
  const rows = lines.map((line) => line.split(', '));
  return (type) => rows.filter((row) => row[2] === type && row[7] !== 'Idle');
}

function drawn(trace) {
  const { objects = [], edges = [] } = JSON.parse(output(dot, ['-Tjson'], textOf(dotOf(trace))));
  const nodes = objects.map((node) => ({ ...node, lines: node._ldraw_?.flatMap(({ text }) => text ?? []) }));
  const boxes = nodes.filter(({ shape }) => shape === 'box');
  return { nodes, boxes, edges: edges.map(({ tail, head }) => [nodes[tail], nodes[head]]) };
}

const eventsOf = (trace) => JSON.parse(textOf(chromeOf(trace))).traceEvents;

function bump([v]) {
  v.data[0]++;
}
const step = codelet({ name: 'step', modes: ['rw'], cpu: bump, spe: bump });

async function steps(rt) {
  const v = rt.vector(new Float32Array(64));
  const parts = v.partition(filters.block(8));
  for (let i = 0; i < 40; i++) rt.submit(step, [parts[i % 8]]);
  rt.submit(step, [v]);
  await v.acquire('r');
  v.release();
}

const factorise = (rt) => cholesky(rt, rt.matrix(Float32Array, { nx: 4800, ny: 4800 }), { tile: 960 });

describe.each([
  ['CPU workers', { ncpus: 2 }, steps, { tasks: 41, moves: false, chains: false }],
  ['SPEs', { ncpus: 0, nspus: 2 }, steps, { tasks: 41, moves: true, chains: true }],
  [
    'virtual time',
    { platform: 'mirage', sched: 'dmda', skipKernels: true },
    factorise,
    { tasks: 35, moves: true, chains: false },
  ],
  ['no task', { ncpus: 1 }, () => {}, { tasks: 0, moves: false, chains: false }],
])('a run with %s', (_, options, program, expected) => {
  let trace, kernels;
  beforeAll(async () => {
    trace = await recorded(options, program);
    const { id, role, name, worker, started, ended } = trace.tasks;
    kernels = [...id.keys()]
      .filter((row) => role[row] === KERNEL)
      .map((row) => [
        id[row],
        trace.names[name[row]],
        trace.workers[worker[row]].name,
        expect.closeTo(started[row], 2),
        expect.closeTo(ended[row], 2),
      ]);
    expect({
      tasks: kernels.length,
      moves: trace.transfers.count > 0,
      chains: trace.chains.count > 0,
    }).toEqual(expected);
  });
  const byId = (rows) => rows.sort((a, b) => a[0] - b[0]);
  const workerOf = (lane) => lane.replace(/ \(\d+\)$/, '');

  test.skipIf(!pjDump)('pj_dump finds each task, transfer and chain', () => {
    const of = dumped(trace);
    const tasks = of('Task').map((row) => [+row[8], row[7], workerOf(row[1]), row[3] * 1e3, row[4] * 1e3]);
    expect(byId(tasks)).toEqual(kernels);
    expect(sum(of('Transfer').map((row) => +row.at(-1)))).toBe(sum(trace.transfers.bytes));
    expect(sum(of('Chain').map((row) => +row.at(-1)))).toBe(sum(trace.chains.jobs));
    const { role, submitted, ready, started, ended } = trace.tasks;
    const spent = (from, to) => sum(role.map((kind, row) => (kind === KERNEL ? to[row] - from[row] : 0)));
    const area = (type) => sum(of(type).map((row) => (row[4] - row[3]) * 1e3 * row[6]));
    expect(area('Ready tasks')).toBeCloseTo(spent(ready, started), 0);
    expect(area('Submitted tasks')).toBeCloseTo(spent(submitted, ended), 0);
  });

  test("Paje's events are in time order", () => {
    const times = [...textOf(pajeOf(trace)).matchAll(/^\d+ (\d+\.\d+) /gm)].map((match) => +match[1]);
    expect(times.length).toBeGreaterThan(2 * expected.tasks);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });

  test('the Chrome trace has each task, and nothing overlaps on a track', () => {
    const events = eventsOf(trace);
    const slices = events.filter(({ ph }) => ph === 'X');
    const of = (kind) => slices.filter(({ cat }) => cat === kind);
    const tracks = new Map(events.filter((e) => e.name === 'thread_name').map((e) => [e.tid, e.args.name]));
    const tasks = of('task').map((e) => [e.args.id, e.name, workerOf(tracks.get(e.tid)), e.ts, e.ts + e.dur]);
    expect(byId(tasks)).toEqual(kernels);
    expect(sum(of('transfer').map(({ args }) => args.bytes))).toBe(sum(trace.transfers.bytes));
    expect(sum(of('chain').map(({ args }) => args.jobs))).toBe(sum(trace.chains.jobs));
    const busyUntil = new Map();
    for (const { tid, ts, dur } of slices) {
      expect(Math.round(ts * 1e3)).toBeGreaterThanOrEqual(busyUntil.get(tid) ?? 0);
      busyUntil.set(tid, Math.round(ts * 1e3) + Math.round(dur * 1e3));
    }
    const ends = events.filter(({ cat }) => cat === 'dependency');
    expect(ends.length).toBeGreaterThanOrEqual(expected.tasks);
    for (const { tid, ts } of ends) expect(slices.some((e) => e.tid === tid && e.ts === ts)).toBe(true);
  });

  test.skipIf(!dot)('dot draws a box for each task', () => {
    expect(drawn(trace).boxes.map(({ lines }) => lines)).toEqual(
      kernels.map(([id, name]) => [name, `#${id}`]),
    );
  });
});

describe('a failure', () => {
  let trace;
  beforeAll(async () => {
    const fail = codelet({ name: 'fail', modes: ['rw'], cpu: () => JSON.parse('') });
    trace = await recorded({ ncpus: 1 }, async (rt) => {
      const v = rt.vector(new Float32Array(1));
      await v.acquire('rw');
      for (const each of [step, fail, step]) rt.submit(each, [v]);
      v.release();
      await failureOf(rt.waitForAll());
    });
  });

  test.skipIf(!pjDump)('shows in Paje', () => {
    const of = dumped(trace);
    const rows = [...of('Hold'), ...of('Task'), ...of('Task that never ran')];
    expect(rows.map((row) => row.at(-1))).toEqual(['done', 'done', 'failed', 'cancelled']);
  });

  test('shows in the Chrome trace', () => {
    const tasks = eventsOf(trace).filter(({ cat }) => cat === 'task');
    expect(tasks.map(({ ph, args }) => `${ph} ${args.outcome}`)).toEqual([
      'X done',
      'X failed',
      'i cancelled',
    ]);
  });

  test.skipIf(!dot)('shows in the graph', () => {
    const { nodes, edges } = drawn(trace);
    expect(nodes).toMatchObject([
      { shape: 'hexagon' },
      { style: 'filled' },
      { color: 'red' },
      { style: 'filled,dashed' },
    ]);
    expect(nodes[1].fillcolor).toBe(nodes[3].fillcolor);
    expect(nodes[1].fillcolor).not.toBe(nodes[2].fillcolor);
    expect(edges).toEqual([0, 1, 2].map((i) => [nodes[i], nodes[i + 1]]));
  });
});

describe('names stay text', () => {
  const plain = [
    '\\N \\G \\l \\n',
    'end\\',
    '#1 %EventDef',
    '<b>&amp;&#65;',
    '{a|b}',
    'größe 矩阵 🙂',
    'idle',
    '0',
  ];
  const names = [
    ...plain,
    '"',
    'a" ]; x [label="',
    'a, b',
    'v,0',
    'v,idle',
    'Idle',
    '\\x49dle',
    'a\nb\r\n',
    '\0\t\x1b[2J\x7f\x85',
    '\ud800',
    '\udfff',
    ' ',
    '\u200b',
    '\u2028\uffff',
    'long'.repeat(5000),
  ];
  const decoded = (text) =>
    text.replace(/\\x(\w\w)|\\u\{(\w+)\}/g, (_, a, b) => String.fromCodePoint(parseInt(a ?? b, 16)));
  let trace;
  beforeAll(async () => {
    trace = await recorded({ platform: 'mirage', skipKernels: true }, (rt) => {
      const v = rt.vector(new Float32Array(1));
      for (const name of names) rt.submit(codelet({ name, modes: ['rw'], cpu: bump }), [v]);
    });
  });

  test.skipIf(!pjDump)('in Paje', () => {
    const read = dumped(trace)('Task').map((row) => row[7]);
    expect(read.slice(0, plain.length)).toEqual(plain);
    expect(read.map(decoded)).toEqual(names);
    expect(read.join()).not.toMatch(/\p{C}/u);
  });

  test.skipIf(!dot)('in DOT', () => {
    const read = drawn(trace).nodes.map(({ lines }) => lines[0]);
    expect(read.slice(0, plain.length)).toEqual(plain);
    expect(read.map(decoded)).toEqual(names.with(-1, `${'long'.repeat(50)}…`));
  });

  test('in JSON', () => {
    const read = eventsOf(trace).filter(({ cat }) => cat === 'task');
    expect(read.map(({ name }) => name)).toEqual(
      names.map((name) => (name.isWellFormed() ? name : `\\u{${name.charCodeAt(0).toString(16)}}`)),
    );
  });
});

describe('leaving out internal tasks', () => {
  const graph = (roles, pairs) => ({
    tasks: { count: roles.length, role: Float64Array.from(roles) },
    edges: {
      count: pairs.length,
      from: Float64Array.from(pairs, (pair) => pair[0]),
      to: Float64Array.from(pairs, (pair) => pair[1]),
    },
  });
  const pairsOf = ({ from, to }) => Array.from(from, (row, i) => [row, to[i]]);

  test('keeps exactly the paths between tasks, and only joins of several to several', () => {
    const row = fc.nat(11);
    const roles = fc.array(fc.constantFrom(KERNEL, INTERNAL), { minLength: 12, maxLength: 12 });
    const order = fc.shuffledSubarray([...Array(12).keys()], { minLength: 12 });
    const picks = fc.array(fc.tuple(row, row), { maxLength: 60, size: 'max' });
    const property = fc.property(roles, order, picks, (roles, order, picks) => {
      const before = picks.filter(([a, b]) => a < b).map((pair) => pair.map((i) => order[i]));
      const after = pairsOf(dependenciesOf(graph(roles, before)));
      const next = (pairs, from) =>
        pairs.filter(([a]) => a === from).flatMap(([, b]) => (roles[b] === KERNEL ? b : next(pairs, b)));
      roles.forEach((role, at) => {
        if (role === KERNEL) return expect(new Set(next(after, at))).toEqual(new Set(next(before, at)));
        const degrees = [0, 1].map((side) => after.filter((pair) => pair[side] === at).length);
        expect(sum(degrees) === 0 || Math.min(...degrees) > 1).toBe(true);
      });
      expect(after.length).toBeLessThanOrEqual(before.length);
    });
    fc.assert(property, { numRuns: 500 });
  });

  test('passes a dependency down a chain of 300,000', () => {
    const n = 300_000;
    const roles = Array.from({ length: n + 1 }, (_, i) => (i % n === 0 ? KERNEL : INTERNAL));
    const pairs = Array.from({ length: n }, (_, i) => [i, i + 1]);
    expect(pairsOf(dependenciesOf(graph(roles, pairs)))).toEqual([[0, n]]);
  });

  test.skipIf(!dot)('draws a point between one partition and the next', async () => {
    const trace = await recorded({ platform: 'mirage' }, (rt) => {
      const v = rt.vector(new Float32Array(12));
      for (const n of [3, 4]) for (const part of v.partition(filters.block(n))) rt.submit(step, [part]);
    });
    const shapes = drawn(trace).edges.map((ends) => ends.map(({ shape }) => shape).join(' '));
    expect(shapes.sort()).toEqual([...Array(3).fill('box point'), ...Array(4).fill('point box')]);
  });
});

test('spans share a lane only if they do not overlap, and take a further one only if the first is busy', () => {
  const spans = fc.array(fc.tuple(fc.nat(1), fc.nat(12), fc.nat(4)), { maxLength: 30, size: 'max' });
  const property = fc.property(spans, (all) => {
    const started = all.map(([, start]) => start);
    const ended = all.map(([, start, length]) => start + length);
    const { rows, laneAt, lanes } = layOut({ count: all.length, started, ended }, (row) => all[row][0], 1);
    expect(rows).toHaveLength(all.length);
    const busyUntil = {};
    rows.forEach((row, at) => {
      const { owner, rank } = lanes[laneAt[at]];
      const isFree = (lane) => (busyUntil[[owner, lane]] ?? 0) <= started[row];
      expect([owner, isFree(rank), isFree(0)]).toEqual([all[row][0], true, rank === 0]);
      busyUntil[[owner, rank]] = ended[row];
    });
  });
  fc.assert(property);
});

test('a long Chrome trace keeps every task and the peak of a counter, but no arrows', async () => {
  const n = 100_002;
  const trace = await recorded({ platform: 'mirage', skipKernels: true }, (rt) => {
    const v = rt.vector(new Float32Array(1));
    for (let i = 0; i < n; i++) rt.submit(step, [v]);
  });
  const { otherData, traceEvents } = JSON.parse(textOf(chromeOf(trace)));
  const counts = traceEvents.filter(({ name }) => name === 'Submitted tasks').map(({ args }) => args.count);
  expect([counts[0], counts.at(-1), counts.length < n]).toEqual([n, 0, true]);
  expect(traceEvents.filter(({ cat }) => cat === 'task').length).toBe(n);
  expect([otherData.hasArrows, traceEvents.some(({ ph }) => ph === 's')]).toEqual([false, false]);
});

describe('writeText', () => {
  test('leaves the old file, and nothing else, after a failure half way', () => {
    const own = fs.mkdtempSync(join(folder, 'write-'));
    fs.writeFileSync(join(own, 'file'), 'old');
    function* pieces() {
      yield 'x'.repeat(1e6);
      throw new Error('half way');
    }
    expect(() => writeText(join(own, 'file'), pieces())).toThrow('half way');
    expect(fs.readdirSync(own).map((name) => fs.readFileSync(join(own, name), 'utf8'))).toEqual(['old']);
  });

  test('writes through a link, and keeps a private file private', () => {
    const [file, link] = [put('old'), join(folder, 'link')];
    fs.chmodSync(file, 0o600);
    fs.symlinkSync(file, link);
    writeText(link, Array(100_000).fill('é'));
    expect(fs.readFileSync(file, 'utf8')).toBe('é'.repeat(100_000));
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  });
});
