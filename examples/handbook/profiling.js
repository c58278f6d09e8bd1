// How long tasks queued and ran, and how busy each worker was.
import assert from 'node:assert/strict';
import * as starpu from 'starpu-ts/compat';

const TASKS = 40;
const us = starpu.starpu_timing_timespec_to_us;
const cl = {
  cpu_func: function sumOfRoots() {
    let sum = 0;
    for (let i = 0; i < 100_000; i++) sum += Math.sqrt(i);
    return sum;
  },
};

await starpu.starpu_init(null);
starpu.starpu_profiling_status_set(starpu.STARPU_PROFILING_ENABLE);

// Without `destroy`, a task can still be read when it has run.
const tasks = Array.from({ length: TASKS }, () =>
  Object.assign(starpu.starpu_task_create(), { cl, destroy: 0 }),
);
for (const task of tasks) starpu.starpu_task_submit(task);
await starpu.starpu_task_wait_for_all();

let queued = 0;
let running = 0;
for (const task of tasks) {
  const { submit_time, start_time, end_time } = task.profiling_info;
  queued += starpu.starpu_timing_timespec_delay_us(submit_time, start_time);
  running += starpu.starpu_timing_timespec_delay_us(start_time, end_time);
  starpu.starpu_task_destroy(task);
}
console.log(
  `a task queued for ${(queued / TASKS).toFixed(0)} µs and ran for ${(running / TASKS).toFixed(0)} µs`,
);

let executed = 0;
let executing = 0;
for (let worker = 0; worker < starpu.starpu_worker_get_count(); worker++) {
  const info = starpu.starpu_worker_get_profiling_info(worker);
  const share = (100 * us(info.executing_time)) / us(info.total_time);
  console.log(
    `${starpu.starpu_worker_get_name(worker)}: ${info.executed_tasks} tasks, ${share.toFixed(0)}% busy`,
  );
  assert.equal(info.executed_tasks, cl.per_worker_stats[worker]);
  executed += info.executed_tasks;
  executing += us(info.executing_time);
}
await starpu.starpu_shutdown();
assert.equal(executed, TASKS);
assert.ok(Math.abs(executing - running) < 1, 'the workers and the tasks tell of the same time');
