// Long runs, as JSON. Usage: soak.js NAME. Memory is the process's resident set, in MB.
import assert from 'node:assert';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { allocate, codelet, init } from 'starpu-ts';

const increment = codelet({ name: 'increment', modes: ['rw'], cpu: ([v]) => void v.data[0]++ });
const read = codelet({ name: 'read', modes: ['r'], cpu() {} });
const fill = codelet({ name: 'fill', modes: ['w'], cpu: ([v]) => void v.data.fill(1) });
const resident = () => process.memoryUsage.rss() / 1e6;
const threads = () => readdirSync('/proc/self/task').length;

/** The highest memory in the second quarter of the rounds, and in the last. No collection is forced. */
async function level(rounds, round) {
  const samples = [];
  for (let i = 0; i < rounds; i++) {
    await round(i);
    samples.push(resident());
  }
  const quarter = (index) => Math.max(...samples.slice((index * rounds) / 4, ((index + 1) * rounds) / 4));
  return { early: quarter(1), late: quarter(3) };
}

function counters(rt, count) {
  const cells = Array.from({ length: count }, () => allocate(Int32Array, 1));
  return {
    handles: cells.map((cell) => rt.variable(cell)),
    total: () => cells.reduce((sum, cell) => sum + cell[0], 0),
  };
}

async function stream(options, pause) {
  const rt = await init(options);
  const { handles, total } = counters(rt, 64);
  const memory = await level(100, async () => {
    for (let i = 0; i < 100_000; i++) {
      rt.submit(increment, [handles[i % 64]]);
      if (pause) await rt.throttle();
    }
  });
  await rt.shutdown();
  assert.equal(total(), 1e7);
  return memory;
}

/** Microseconds a task, from the first submission to the last end, if none can start before all are pending. */
async function backlog(rt, count, submit) {
  const start = performance.now();
  const { handles } = counters(rt, 1);
  await handles[0].acquire('rw');
  for (let i = 0; i < count; i++) submit(handles[0], i);
  rt.submit(increment, handles);
  handles[0].release();
  assert((await handles[0].acquire('r')).data[0] > 0);
  handles[0].release();
  await rt.waitForAll();
  return ((performance.now() - start) * 1e3) / count;
}

const runs = {
  throttled: () => stream({}, true),
  limited: () => stream({ maxSubmitted: 10_000 }, false),

  async handles() {
    const rt = await init();
    const memory = await level(1000, async () => {
      const arrays = Array.from({ length: 1000 }, (_, i) =>
        i % 2 ? new Int32Array(64) : allocate(Int32Array, 64),
      );
      const ends = arrays.map((array) => {
        const handle = rt.vector(array);
        rt.submit(increment, [handle]);
        return handle.unregister();
      });
      await Promise.all(ends);
      assert(arrays.every((array) => array[0] === 1));
    });
    await rt.shutdown();
    return memory;
  },

  async largeHandles() {
    const rt = await init();
    const memory = await level(1000, async () => {
      const array = allocate(Int32Array, 2e6);
      const handle = rt.vector(array);
      rt.submit(fill, [handle]);
      await handle.unregister();
      assert.equal(array.at(-1), 1);
    });
    await rt.shutdown();
    return memory;
  },

  async runtimes() {
    const counts = [];
    const memory = await level(200, async (i) => {
      const rt = await init({ nspus: i % 4 === 0 ? 1 : 0 });
      const { handles, total } = counters(rt, 100);
      await handles[0].acquire('rw');
      for (let i = 0; i < 20_000; i++) rt.submit(increment, [handles[i % 100]]);
      handles[0].release();
      await rt.shutdown();
      assert.equal(total(), 20_000);
      counts.push(threads());
    });
    return { ...memory, leakedThreads: counts.at(-1) - counts[0] };
  },

  async unyielding() {
    const rt = await init();
    await backlog(rt, 1e6, (handle) => rt.submit(increment, [handle]));
    await rt.shutdown();
    return { peak: process.resourceUsage().maxRSS / 1e3 };
  },

  async pending() {
    const rt = await init();
    const shapes = {
      few: () => backlog(rt, 1e5, (handle) => rt.submit(increment, [handle])),
      many: () => backlog(rt, 1e6, (handle) => rt.submit(increment, [handle])),
      someReaders: () => backlog(rt, 1e5, (handle, i) => rt.submit(i % 100 ? read : increment, [handle])),
      readers: () => backlog(rt, 1e5, (handle) => rt.submit(read, [handle])),
    };
    const times = Object.fromEntries(Object.keys(shapes).map((name) => [name, []]));
    for (let round = 0; round < 8; round++)
      for (const [name, shape] of Object.entries(shapes)) times[name].push(await shape());
    await rt.shutdown();
    return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, all.slice(1)]));
  },

  async idle() {
    const rt = await init({ nspus: 2, sched: 'dmda' });
    await backlog(rt, 1000, (handle) => rt.submit(increment, [handle]));
    await sleep(1000);
    const before = process.cpuUsage();
    await sleep(5000);
    const { user, system } = process.cpuUsage(before);
    await rt.shutdown();
    return { percent: (user + system) / 5e4 };
  },
};

console.log(JSON.stringify(await runs[process.argv[2]]()));
