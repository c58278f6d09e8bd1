import {
  STARPU_CPU,
  STARPU_RW,
  STARPU_VECTOR_GET_NX,
  STARPU_VECTOR_GET_PTR,
  starpu_data_unregister,
  starpu_init,
  starpu_shutdown,
  starpu_task_create,
  starpu_task_submit,
  starpu_vector_data_register,
  type starpu_sched_policy_s,
} from 'starpu-ts/compat';
import type { TaskQueue } from 'starpu-ts';

const NX = 8;
const vector = new Float32Array(NX);
await starpu_init(null);
const handle = starpu_vector_data_register(0, vector, NX, 4);
const task = starpu_task_create();
task.cl = {
  where: STARPU_CPU,
  nbuffers: 1,
  cpu_func(buffers, factor: number) {
    for (let i = 0; i < STARPU_VECTOR_GET_NX(buffers[0]); i++) STARPU_VECTOR_GET_PTR(buffers[0])[i] *= factor;
  },
};
task.buffers[0].handle = handle;
task.buffers[0].mode = STARPU_RW;
task.cl_arg = 3.14;
starpu_task_submit(task);
await starpu_data_unregister(handle);
await starpu_shutdown();

const sched_policy: starpu_sched_policy_s<{ queue: TaskQueue }> = {
  init_sched(context) {
    this.queue = context.queue();
  },
  push_task(ready) {
    this.queue.push(ready);
  },
  pop_task(worker) {
    return this.queue.pop(worker);
  },
};
await starpu_init({ sched_policy });

// @ts-expect-error A pointer is a typed array.
starpu_vector_data_register(0, [1, 2], 2, 4);
// @ts-expect-error There is no such field.
task.cl = { cpu_fun() {} };
