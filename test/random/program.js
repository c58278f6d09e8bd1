/** Random programs: their generator, and a driver that runs one on the runtime and on the sequential model at once. */
import fc from 'fast-check';
import { allocate, filters } from 'starpu-ts';
import { expect } from 'vitest';
import { compute, indicesOf, kernels, MODES, reduction } from '../fixtures/random-kernels.js';
import { faults, isStray, plan } from './faults.js';
import { Model } from './model.js';

const pick = fc.noBias(fc.nat(10_000));
const use = fc.record({ handle: pick, mode: fc.constantFrom(...MODES, 'r', 'rw', 'w') });
const weighted = (weight, op, fields = {}) => ({
  weight,
  arbitrary: fc.record({ op: fc.constant(op), ...fields }),
});

/** With `bytes`, there is that much data, in pieces of which a local store holds three. With `chaos`, kernels kill their threads. */
export function programs({ failures, bytes, chaos }) {
  const step = fc.oneof(
    weighted(30, 'task', {
      uses: fc.array(use, { maxLength: 3 }),
      salt: fc.nat(),
      fails: failures ? fc.nat(1000).map((n) => n % 16 === 7) : fc.constant(false),
      fault: chaos ? faults(failures) : fc.constant(undefined),
      after: fc.option(pick, { freq: 2 }),
      worker: fc.nat(11),
      priority: fc.integer({ min: -2, max: 2 }),
    }),
    weighted(3, 'partition', { handle: pick, filter: pick, parts: fc.integer({ min: 1, max: 4 }) }),
    weighted(3, 'acquire', {
      handle: pick,
      mode: fc.constantFrom('r', 'w', 'rw'),
      salt: fc.nat(),
      awaited: fc.boolean(),
    }),
    weighted(1, 'unpartition', { handle: pick }),
    weighted(1, 'invalidate', { handle: pick, salt: fc.nat() }),
    weighted(1, 'prefetch', { handle: pick, node: pick }),
    weighted(1, 'writeThrough', { handle: pick, nodes: fc.array(pick, { maxLength: 2 }) }),
    weighted(1, 'waitForAll'),
  );
  const data = fc.record({
    nx: fc.integer(bytes ? { min: 120, max: 128 } : { min: 1, max: 9 }),
    ny: bytes
      ? fc.integer({ min: 120, max: 128 })
      : fc.option(fc.integer({ min: 1, max: 6 }), { nil: undefined, freq: 2 }),
    gap: fc.nat(2),
    memory: fc.constantFrom('shared', 'ordinary', 'none'),
  });
  const pieces = bytes && Math.ceil(bytes / (120 * 120 * 4));
  return fc.record({
    failures: fc.constant(failures),
    chaos: fc.constant(chaos),
    data: fc.array(data, { minLength: pieces ?? 1, maxLength: pieces ?? 3 }),
    steps: fc.array(step, { minLength: bytes ? 200 : 20, maxLength: bytes ? 200 : 120, size: 'max' }),
    end: fc.constantFrom('waitForAll', 'unregister'),
  });
}

const outcomeOf = (promise) =>
  promise.then(
    (value) => ({ value }),
    // No program expects this one, and its code alone would not say why.
    (error) => (/cannot go on/.test(error.message) ? error : { code: error.code }),
  );

class Run {
  /** `{ handle, node }`, where the node is the model's. */
  live = [];
  roots = [];
  tasks = [];
  checks = [];

  constructor(rt, { failures, chaos }, coverage) {
    this.chaos = chaos;
    this.model = new Model(failures);
    this.rt = rt;
    this.coverage = coverage;
  }

  count(what) {
    this.coverage[what] = (this.coverage[what] ?? 0) + 1;
  }

  register({ nx, ny, gap, memory }) {
    const ld = nx + gap;
    const length = ny === undefined ? nx : ny * ld;
    const initial = Int32Array.from({ length }, (_, i) => i * 7 + 1);
    const array = { shared: allocate(Int32Array, length), ordinary: new Int32Array(length + 3).subarray(3) }[
      memory
    ];
    array?.set(initial);
    const source = array ?? Int32Array;
    const handle = ny === undefined ? this.rt.vector(source, nx) : this.rt.matrix(source, { nx, ny, ld });
    const entry = this.adopt(handle, this.model.register(initial, nx, ny, ld));
    this.roots.push({ ...entry, array });
    if (!array) this.submit([[entry, 'w']], { salt: 1, fails: false });
  }

  adopt(handle, node) {
    handle.setReduction(reduction);
    this.live.push({ handle, node });
    return this.live.at(-1);
  }

  entry(index) {
    return this.live[index % this.live.length];
  }

  submit(uses, args, options = {}, after = undefined) {
    const modes = uses.map(([, mode]) => mode);
    const modelled = uses.map(([{ node }, mode]) => ({ node, mode }));
    if (this.model.needsMainMemory(modelled) && this.rt.workers[options.worker ?? 0].type !== 'cpu') return;
    const expected = this.model.task(modelled, args, after?.expected);
    if (!expected) return;
    const handles = uses.map(([{ handle }]) => handle);
    const task = this.rt.submit(kernels[modes], handles, args, {
      ...options,
      callback: args.salt % 5 === 0 ? () => this.checkStates() : undefined,
      after: after && [after.task],
    });
    this.tasks.push({ task, expected });
    for (const what of [...modes, expected.code ?? 'succeeded']) this.count(what);
    // Some are watched from the start, the others only asked about afterwards.
    const early = args.salt % 3 === 0 ? outcomeOf(task.wait()) : undefined;
    this.checks.push(async () => expect(await (early ?? outcomeOf(task.wait()))).toEqual(expected));
    if (args.fault)
      this.checks.push(
        () => args.left[0] < args.times && this.count(`${args.fault}, ${expected.code ?? 'succeeded'}`),
      );
  }

  task({ uses, salt, fails, fault, after, worker, priority }) {
    const planned = fault && !fails ? plan(fault) : undefined;
    const options = {
      ...planned?.options,
      priority,
      worker: worker < this.rt.workers.length ? worker : undefined,
    };
    const earlier = after !== null && after % 3 === 0 ? this.tasks[after % this.tasks.length] : undefined;
    this.submit(
      uses.map(({ handle, mode }) => [this.entry(handle), mode]),
      { salt, fails, ...planned?.args },
      options,
      earlier,
    );
  }

  partition({ handle: index, filter, parts }) {
    const { handle, node } = this.entry(index);
    const names = { vector: ['block', 'blockCyclic'], matrix: ['rows', 'columns', 'rowsCyclic'] }[
      handle.kind
    ];
    if (!names || this.live.length > this.roots.length + 22) return;
    const name = names[filter % names.length];
    const nodes = this.model.partition(node, name, parts, 2);
    if (!nodes) return;
    handle.partition(filters[name](parts, 2)).forEach((part, i) => this.adopt(part, nodes[i]));
    this.count(name);
  }

  unpartition({ handle: index }) {
    const { handle, node } = this.entry(index);
    const dropped = this.model.unpartition(node);
    handle.unpartition();
    this.live = this.live.filter((entry) => !dropped.has(entry.node));
  }

  invalidate({ handle: index, salt }) {
    const entry = this.entry(index);
    // Invalidating a part also drops what other partitions know, which the model does not follow.
    if (this.model.hasRivals(entry.node)) return;
    entry.handle.invalidate();
    this.model.task([{ node: entry.node, mode: 'w' }], { salt: 0, fails: false });
    this.submit([[entry, 'w']], { salt, fails: false });
  }

  async acquire({ handle: index, mode, salt, awaited }) {
    const { handle, node } = this.entry(index);
    const expected = this.model.task([{ node, mode }], { salt, fails: false });
    const outcome = outcomeOf(
      handle.acquire(mode).then((view) => {
        const hash = compute([{ data: view.data, indices: indicesOf(view) }], [mode], salt);
        handle.release();
        return hash;
      }),
    );
    this.count('acquire');
    this.checks.push(async () => expect(await outcome).toEqual(expected));
    if (awaited) await outcome;
  }

  prefetch({ handle, node }) {
    this.entry(handle).handle.prefetch(node % this.rt.memoryNodes.length);
  }

  writeThrough({ handle, nodes }) {
    this.entry(handle).handle.writeThrough = nodes.map((node) => node % this.rt.memoryNodes.length);
  }

  /** One node has modified a handle and no other has it, or several share it with main memory. */
  checkStates() {
    for (const { handle } of this.live) {
      const states = handle
        .states()
        .map((state) => state[0])
        .join('');
      if (!/^(i*mi*|si*s[si]*)$/.test(states)) throw new Error(`${handle} has states ${states}`);
      if (states[0] !== 'm') this.count(states[0] === 's' ? 'shared' : 'modified on a device');
    }
  }

  async waitForAll() {
    for (const check of this.checks.splice(0)) await check();
    await this.rt.waitForAll().catch((error) => {
      if (!this.chaos || !isStray(error)) throw error;
    });
    this.compareArrays();
    for (const { handle } of this.live) expect(handle.states()[0]).not.toBe('invalid');
  }

  compareArrays() {
    for (const { array, node } of this.roots)
      if (array) expect(this.model.firstDifference(node, array)).toBe(-1);
  }

  async end(how) {
    for (const { handle, array } of this.roots) {
      if (!array)
        await this.acquire({
          handle: this.live.findIndex((entry) => entry.handle === handle),
          mode: 'r',
          salt: 0,
        });
    }
    if (how === 'waitForAll') await this.waitForAll();
    this.live = [];
    const ends = this.roots.map(({ handle }) => outcomeOf(handle.unregister()));
    for (const { code } of await Promise.all(ends)) expect([undefined, 'ECANCELED']).toContain(code);
    this.compareArrays();
    await this.waitForAll();
  }
}

/** Adds to `coverage` how often each mode, filter and outcome came up. */
export async function runProgram(rt, program, coverage) {
  const run = new Run(rt, program, coverage);
  for (const data of program.data) run.register(data);
  for (const step of program.steps) {
    // No await between tasks: they must pile up in the graph.
    const waiting = run[step.op](step);
    run.checkStates();
    if (step.op === 'waitForAll' || step.awaited) await waiting;
  }
  await run.end(program.end);
}
