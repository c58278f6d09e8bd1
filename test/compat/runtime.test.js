import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as s from 'starpu-ts/compat';
import { expect, onTestFinished, test } from 'vitest';
import { inKernel, startStarpu, stderrOf, stubEnv, taskWith, vectorOf } from './support.js';

const nothing = { cpu_func() {} };
const us = s.starpu_timing_timespec_to_us;

test('init nests, and nothing works outside it', async () => {
  expect(await s.starpu_init({ ncpus: 0 })).toBe(-s.ENODEV);
  await expect(s.starpu_init({ ncpu: 1 })).rejects.toThrow(/unknown key/);
  expect(await Promise.all([s.starpu_init({ ncpus: 1 }), s.starpu_init(null)])).toEqual([0, 0]);
  await s.starpu_shutdown();
  expect(s.starpu_worker_get_count()).toBe(1);
  s.starpu_insert_task({ cpu_func: () => JSON.parse('{') }, 0);
  await expect(s.starpu_shutdown()).rejects.toMatchObject({ code: 'ETASK' });
  expect(() => s.starpu_worker_get_count()).toThrow(/not running/);
  expect(() => s.starpu_insert_task(nothing, 0)).toThrow(/not running/);
});

test('conf_init reads the environment', () => {
  stubEnv({ STARPU_NCPUS: '3', STARPU_SCHED: 'ws', STARPU_CALIBRATE: '1' });
  const conf = { nspus: 4 };
  expect([s.starpu_conf_init(conf), s.starpu_conf_init(null)]).toEqual([0, -s.EINVAL]);
  expect(conf).toMatchObject({ ncpus: 3, nspus: -1, sched_policy_name: 'ws', calibrate: 1 });
});

test('the workers and buses are those of the conf, which wins over the environment', async () => {
  await startStarpu({ nspus: 1, ncuda: 2 }, { STARPU_NCPUS: '5' });
  const counts = [
    s.starpu_cpu_worker_get_count(),
    s.starpu_cuda_worker_get_count(),
    s.starpu_opencl_worker_get_count(),
    s.starpu_spu_worker_get_count(),
  ];
  expect(counts).toEqual([2, 0, 0, 1]);
  expect([0, 1, 2, 3, 4].map(s.starpu_worker_get_count_by_type)).toEqual([...counts, -s.EINVAL]);
  expect(s.starpu_worker_get_ids_by_type(s.STARPU_GORDON_WORKER)).toEqual([2]);
  expect(s.starpu_worker_get_ids_by_type(s.STARPU_CPU_WORKER, 1)).toBe(-s.ERANGE);
  const describe = () =>
    [1, 2].map((id) => [
      s.starpu_worker_get_type(id),
      s.starpu_worker_get_devid(id),
      s.starpu_worker_get_memory_node(id),
      s.starpu_worker_get_name(id, 3).toUpperCase(),
    ]);
  const expected = [
    [s.STARPU_CPU_WORKER, 1, 0, 'CPU'],
    [s.STARPU_GORDON_WORKER, 0, 1, 'SPE'],
  ];
  expect([describe(), await inKernel(describe)]).toEqual([expected, expected]);
  expect(() => s.starpu_worker_get_name(3)).toThrow(/from 0 to 2/);

  const back = s.starpu_bus_get_id(1, 0);
  expect([
    s.starpu_bus_get_count(),
    s.starpu_bus_get_src(back),
    s.starpu_bus_get_dst(back),
    s.starpu_bus_get_id(1, 1),
  ]).toEqual([2, 1, 0, -1]);
  await s.starpu_data_prefetch_on_node(vectorOf(new Float32Array(1000)), 1, 0);
  expect(stderrOf(s.starpu_bus_profiling_helper_display_summary)).toMatch(/main memory -> .* 4000 /);
});

test('profiling tells of tasks and workers, and reading a worker resets it', async () => {
  await startStarpu({ ncpus: 1 });
  const run = async (fields) => {
    const task = taskWith({ cl: nothing, synchronous: 1, destroy: 0, ...fields });
    await s.starpu_task_submit(task);
    return task;
  };
  expect((await run()).profiling_info).toBeNull();
  expect(s.starpu_worker_get_profiling_info(0).executed_tasks).toBe(0);
  expect([
    s.starpu_profiling_status_set(7),
    s.starpu_profiling_status_set(1),
    s.starpu_profiling_status_get(),
  ]).toEqual([-s.EINVAL, 0, 1]);
  let inCallback;
  const { profiling_info } = await run({
    callback_func: () => (inCallback = s.starpu_get_current_task().profiling_info),
  });
  expect(inCallback).toEqual({ ...profiling_info, workerid: 0 });
  expect(
    s.starpu_timing_timespec_delay_us(profiling_info.submit_time, profiling_info.end_time),
  ).toBeGreaterThan(0);
  const first = s.starpu_worker_get_profiling_info(0);
  await run();
  await run();
  expect(s.starpu_profiling_status_set(s.STARPU_PROFILING_DISABLE)).toBe(1);
  await run();
  const second = s.starpu_worker_get_profiling_info(0);
  expect([first.executed_tasks, second.executed_tasks]).toEqual([1, 2]);
  expect(us(second.start_time)).toBeCloseTo(us(first.start_time) + us(first.total_time), 1);
  expect(stderrOf(s.starpu_worker_profiling_helper_display_summary)).toMatch(/'codelet' +3 /);
  expect(us({ tv_sec: 2, tv_nsec: 1500 })).toBe(2_000_001.5);
});

test('in virtual time kernels know their worker, and a cost model gives their length', async () => {
  await startStarpu(
    { sched_policy_name: 'dmda', ncpus: 1, nspus: 1 },
    { STARPU_PLATFORM: 'host', STARPU_LOG_LEVEL: 'error', STARPU_PROFILING: '1' },
  );
  const look = async () => [
    await s.starpu_task_wait_for_all(),
    s.starpu_worker_get_id(),
    s.starpu_get_current_task().cl_arg,
  ];
  expect(await inKernel(look, { cl_arg: 4, execute_on_a_specific_worker: 1 })).toEqual([-s.EDEADLK, 0, 4]);
  const per_arch = {
    [s.STARPU_CPU_DEFAULT]: { cost_model: () => 900 },
    [s.STARPU_GORDON_DEFAULT]: { cost_model: ([v]) => 10 * v.nx },
  };
  const cl = { nbuffers: 1, cpu_func() {}, gordon_func() {}, model: { type: s.STARPU_PER_ARCH, per_arch } };
  const task = taskWith({
    cl,
    buffers: [{ handle: vectorOf(new Int32Array(4)), mode: s.STARPU_R }],
    synchronous: 1,
    destroy: 0,
  });
  await s.starpu_task_submit(task);
  expect([task.predicted, s.starpu_worker_get_type(task.profiling_info.workerid)]).toEqual([
    40,
    s.STARPU_GORDON_WORKER,
  ]);
  expect(s.starpu_worker_get_id()).toBe(-1);
});

test('models and buses are stored where the functions say', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  stubEnv({ STARPU_PERF_MODEL_DIR: folder });
  const model = { type: s.STARPU_REGRESSION_BASED, symbol: 'a/b' };
  const file = s.starpu_perfmodel_debugfilepath(model, s.STARPU_CPU_DEFAULT);
  expect([s.starpu_load_history_debug('a/b'), existsSync(file)]).toEqual([-s.ENOENT, false]);
  await s.starpu_init({ ncpus: 1, calibrate: 1 });
  for (let i = 0; i < 5; i++) s.starpu_insert_task({ ...nothing, model }, 0);
  await s.starpu_shutdown();
  expect(s.starpu_load_history_debug('a/b')).toMatchObject({
    ...model,
    per_arch: { 0: { list: [{ nsample: 4 }] } },
  });
  expect([existsSync(file), s.starpu_perfmodel_get_arch_name(s.STARPU_GORDON_DEFAULT)]).toEqual([
    true,
    'spe',
  ]);
  await s.starpu_force_bus_sampling();
  expect(readdirSync(join(file, '../../bus'))).toHaveLength(1);
});

test('three equal tasks on two workers have a relaxed and an integer bound', async () => {
  await startStarpu();
  expect(() => s.starpu_bound_stop()).toThrow(/starpu_bound_start/);
  s.starpu_bound_start(0, 0);
  const cl = { ...nothing, model: { type: s.STARPU_COMMON, cost_model: () => 1000 } };
  for (let i = 0; i < 3; i++) s.starpu_insert_task(cl, 0);
  await s.starpu_task_wait_for_all();
  s.starpu_bound_stop();
  expect([await s.starpu_bound_compute(0), await s.starpu_bound_compute(1)]).toEqual([
    expect.closeTo(1.5),
    expect.closeTo(2),
  ]);
  expect(stderrOf(() => s.starpu_bound_print_lp(process.stderr))).toMatch(/Minimize[^]*1000 n_0_cpu/i);
  expect(s.starpu_bound_print_mps()).toMatch(/ROWS[^]*n_0_cpu[^]*ENDATA/);
});

/** Releases tasks of these priorities at once, while the one worker is held, and gives the order that they ran in. */
async function orderOf(priorities) {
  const log = s.starpu_malloc(12, Int32Array);
  s.starpu_task_submit(
    taskWith({
      cl: {
        cpu_func(_, words) {
          Atomics.store(words, 2, 1);
          Atomics.notify(words, 2);
          Atomics.wait(words, 1, 0);
        },
      },
      cl_arg: log,
      execute_on_a_specific_worker: 1,
    }),
  );
  // A worker in the middle of a look has passed its pinned tasks, and could take one of the next first.
  Atomics.wait(log, 2, 0);
  const cl = { cpu_func: (_, [words, digit]) => (words[0] = 10 * words[0] + digit) };
  priorities.forEach((priority, i) => s.starpu_task_submit(taskWith({ cl, priority, cl_arg: [log, i + 1] })));
  Atomics.store(log, 1, 1);
  Atomics.notify(log, 1);
  await s.starpu_task_wait_for_all();
  return log[0];
}

test("a policy's hooks are called, and its priorities are known everywhere", async () => {
  let counts;
  const sched_policy = {
    init_sched(context) {
      this.queue = context.queue();
      this.counts = context.int32(2);
      s.starpu_sched_set_min_priority(-3);
      s.starpu_sched_set_max_priority(4);
    },
    push_task(task) {
      this.queue.push(task);
    },
    push_prio_task: (task) => s.starpu_push_local_task(0, task, 1),
    push_prio_notify() {
      Atomics.add(this.counts, 0, 1);
    },
    pop_task() {
      return this.queue.pop(s.starpu_worker_get_id()) ?? null;
    },
    post_exec_hook() {
      Atomics.add(this.counts, 1, 1);
    },
    deinit_sched() {
      counts = [...this.counts];
    },
  };
  await s.starpu_init({ ncpus: 1, sched_policy });
  const range = () => [
    s.starpu_sched_get_min_priority(),
    s.starpu_sched_get_max_priority(),
    s.STARPU_MAX_PRIO,
  ];
  const seen = [await orderOf([0, 1, -1, 4]), range(), await inKernel(range)];
  await s.starpu_shutdown();
  expect(seen).toEqual([4213, [-3, 4, 4], [-3, 4, 4]]);
  expect(counts).toEqual([1, 6]);
  expect(() => s.starpu_sched_set_max_priority(9)).toThrow(/init_sched/);
  expect(() => s.starpu_push_local_task(0, 1, 0)).toThrow(/only from a policy/);
});

test('pop_every_task hands over all tasks at once', async () => {
  const sched_policy = {
    init_sched(context) {
      this.queue = context.queue();
    },
    push_task(task) {
      this.queue.push(task);
    },
    pop_every_task(worker) {
      const tasks = [];
      for (let task; (task = this.queue.popNewest(worker));) tasks.push(task);
      return tasks;
    },
  };
  await startStarpu({ ncpus: 1, sched_policy });
  expect([await orderOf([0, 0, 0]), s.starpu_sched_get_max_priority()]).toEqual([321, 1]);
});

test('STARPU_ASSERT throws on 0, also in a kernel', async () => {
  expect(() => s.STARPU_ASSERT(0)).toThrow(/STARPU_ASSERT was given 0/);
  await startStarpu();
  const cl = { cpu_func: (_, value) => s.STARPU_ASSERT(value) };
  expect(await s.starpu_task_submit({ cl, cl_arg: 1, synchronous: 1 })).toBe(0);
  await expect(s.starpu_task_submit({ cl, cl_arg: 0, synchronous: 1 })).rejects.toThrow(/STARPU_ASSERT/);
});
