// A policy that deals tasks to the workers in turn. Every thread runs it, so the turn is in shared memory.
import assert from 'node:assert/strict';
import {
  starpu_conf_init,
  starpu_init,
  starpu_insert_task,
  starpu_push_local_task,
  starpu_shutdown,
  starpu_task_wait_for_all,
  starpu_worker_get_count,
} from 'starpu-ts/compat';

const dealer = {
  policy_name: 'dealer',
  policy_description: 'each worker in turn',
  init_sched(context) {
    this.turn = context.int32(1);
  },
  push_task(task) {
    return starpu_push_local_task(Atomics.add(this.turn, 0, 1) % starpu_worker_get_count(), task, 0);
  },
  deinit_sched() {
    console.log(`dealt ${this.turn[0]} tasks`);
  },
};

const conf = { ...starpu_conf_init(), ncpus: 3, nspus: 0, sched_policy_name: null, sched_policy: dealer };
await starpu_init(conf);

const cl = { name: 'card', cpu_func() {} };
for (let i = 0; i < 30; i++) starpu_insert_task(cl, 0);
await starpu_task_wait_for_all();
assert.deepEqual(cl.per_worker_stats, [10, 10, 10]);
await starpu_shutdown();
