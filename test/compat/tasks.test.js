import * as s from 'starpu-ts/compat';
import { STARPU_VECTOR_GET_PTR, starpu_unpack_cl_args } from 'starpu-ts/compat';
import { expect, test } from 'vitest';
import { failureOf } from '../support/runtime.js';
import { inKernel, shareStarpu, stderrOf, taskWith, vectorOf } from './support.js';

shareStarpu();

const nothing = { cpu_func() {} };
const broken = {
  cpu_func() {
    throw new Error('broken');
  },
};
const append = {
  nbuffers: 1,
  cpu_func([log], cl_arg) {
    for (const digit of starpu_unpack_cl_args(cl_arg))
      STARPU_VECTOR_GET_PTR(log)[0] = 10 * log.data[0] + digit;
  },
};

/** Tasks that write their digit, and that only explicit dependencies order. */
function unordered(...digits) {
  const log = new Int32Array(1);
  const handle = vectorOf(log);
  s.starpu_data_set_sequential_consistency_flag(handle, 0);
  const buffers = [{ handle, mode: s.STARPU_RW }];
  return [log, ...digits.map((digit) => taskWith({ cl: append, buffers, cl_arg: [digit] }))];
}

test('a codelet that no worker can run gives -ENODEV', async () => {
  for (const cl of [
    { where: s.STARPU_CUDA, cuda_func() {}, cpu_func() {} },
    { where: s.STARPU_OPENCL, opencl_func() {} },
    { gordon_func() {} },
  ]) {
    expect(s.starpu_task_submit(taskWith({ cl }))).toBe(-s.ENODEV);
    expect(await s.starpu_task_submit(taskWith({ cl, synchronous: 1 }))).toBe(-s.ENODEV);
    expect(s.starpu_insert_task(cl, 0)).toBe(-s.ENODEV);
  }
});

test.each([
  [{ cl: { where: s.STARPU_CPU } }, /cpu_func of codelet/],
  [{ cl: { cpu_fun() {} } }, /unknown key 'cpu_fun'/],
  [{ cl: append }, /buffers\[0\] needs a handle/],
  [{ cl: nothing, prio: 1 }, /unknown key 'prio'/],
  [{ cl: nothing, use_tag: 1, tag_id: 0.5 }, /a tag must be/],
])('a malformed task throws: %o', (fields, message) => {
  expect(() => s.starpu_task_submit(taskWith(fields))).toThrow(message);
});

test('only a task that is neither detached nor synchronous can be waited for, once', async () => {
  const [log, task] = unordered(7);
  expect(await s.starpu_task_wait(task)).toBe(-s.EINVAL);
  expect(await s.starpu_task_wait(taskWith({ detach: 0, synchronous: 1 }))).toBe(-s.EINVAL);
  task.detach = 0;
  task.callback_func = () => (log.called = true);
  await expect(s.starpu_task_wait(task)).rejects.toThrow(/not been submitted/);
  s.starpu_task_submit(task);
  expect(await s.starpu_task_wait(task)).toBe(0);
  expect(log.called).toBe(true);
  await expect(s.starpu_task_wait(task)).rejects.toThrow(/waited for already/);
  expect(() => s.starpu_task_destroy(task)).toThrow(/destroys itself/);
});

test('a kept task can be submitted again once it has ended, until it is destroyed', async () => {
  const [log, task] = unordered(4);
  Object.assign(task, { destroy: 0, use_tag: 1, tag_id: 90 });
  s.starpu_tag_declare_deps(90, 1, 91);
  s.starpu_task_submit(task);
  expect(() => s.starpu_task_submit(task)).toThrow(/has not ended/);
  expect(() => s.starpu_task_destroy(task)).toThrow(/has not ended/);
  s.starpu_tag_notify_from_apps(91);
  await s.starpu_tag_wait(90);
  s.starpu_task_submit(Object.assign(task, { use_tag: 0 }));
  await s.starpu_task_wait_for_all();
  expect(log[0]).toBe(44);
  s.starpu_task_destroy(task);
  expect(() => s.starpu_task_submit(task)).toThrow(/has been destroyed/);
});

test("a static task is the program's to initialize and deinitialize", async () => {
  const task = { priority: 5 };
  s.starpu_task_init(task);
  expect(task).toEqual({ ...s.starpu_task_create(), destroy: 0 });
  expect({ ...s.STARPU_TASK_INITIALIZER }).toEqual(task);
  expect({ ...s.STARPU_TASK_INITIALIZER }.buffers[0]).not.toBe({ ...s.STARPU_TASK_INITIALIZER }.buffers[0]);
  expect(() => s.starpu_task_destroy(task)).toThrow(/starpu_task_deinit/);
  s.starpu_task_submit(Object.assign(task, { detach: 0 }));
  await s.starpu_task_wait(task);
  s.starpu_task_deinit(task);
  await expect(s.starpu_task_wait(task)).rejects.toThrow(/not been submitted/);
});

test('a task may depend on tasks that are submitted later', async () => {
  const [log, a, b, c] = unordered(1, 2, 3);
  s.starpu_task_declare_deps_array(c, 2, [b, a]);
  s.starpu_task_declare_deps_array(b, 1, [a, c]);
  expect(() => s.starpu_task_declare_deps_array(a, 1, [a])).toThrow(/itself/);
  for (const task of [c, b, a]) s.starpu_task_submit(task);
  await s.starpu_task_wait_for_all();
  expect(log[0]).toBe(123);
});

test('tags order tasks, and can be used again once removed', async () => {
  const [log, ...tasks] = unordered(1, 2, 3);
  s.starpu_tag_declare_deps(1, 2, 2n, 3);
  s.starpu_tag_declare_deps_array(2n, 1, [3]);
  s.starpu_tag_declare_deps(3, 1, 2n ** 63n);
  tasks.forEach((task, i) => s.starpu_task_submit(Object.assign(task, { use_tag: 1, tag_id: i + 1 })));
  expect(() => s.starpu_tag_declare_deps(1, 1, 9)).toThrow(/too late/);
  s.starpu_tag_notify_from_apps(2n ** 63n);
  expect(await s.starpu_tag_wait_array(2, [3, 1])).toBe(0);
  await s.starpu_task_wait_for_all();
  expect(log[0]).toBe(321);
  expect(() => s.starpu_task_submit(taskWith({ use_tag: 1, tag_id: 1 }))).toThrow(/starpu_tag_remove/);
  s.starpu_tag_remove(1);
  expect(s.starpu_task_submit(taskWith({ use_tag: 1, tag_id: 1 }))).toBe(0);
});

test('a callback knows its task and worker, may submit, and cannot block', async () => {
  const [log, next] = unordered(8);
  const { handle } = next.buffers[0];
  let seen;
  const task = taskWith({ cl: nothing, execute_on_a_specific_worker: 1, workerid: 1, callback_arg: 'x' });
  task.callback_func = (arg) => {
    const blocked = [
      s.starpu_task_wait_for_all(),
      s.starpu_tag_wait(77),
      s.starpu_data_acquire(handle, s.STARPU_R),
      s.starpu_task_submit(taskWith({ synchronous: 1 })),
      s.starpu_shutdown(),
    ];
    seen = [
      arg,
      s.starpu_get_current_task() === task,
      s.starpu_worker_get_id(),
      s.starpu_task_submit(next),
      ...blocked,
    ];
  };
  s.starpu_task_submit(task);
  await s.starpu_task_wait_for_all();
  expect(await Promise.all(seen)).toEqual(['x', true, 1, 0, ...Array(5).fill(-s.EDEADLK)]);
  expect([log[0], s.starpu_get_current_task(), s.starpu_worker_get_id()]).toEqual([8, null, -1]);
});

test('a kernel knows its task and worker, and can neither block nor submit', async () => {
  const look = async () => {
    const status = await s.starpu_task_wait_for_all();
    const { cl_arg, priority, tag_id } = s.starpu_get_current_task();
    return [status, cl_arg, priority, tag_id, s.starpu_worker_get_id(), s.starpu_worker_get_count()];
  };
  const fields = {
    cl_arg: { a: 1 },
    priority: 1,
    use_tag: 1,
    tag_id: 55,
    execute_on_a_specific_worker: 1,
    workerid: 1,
  };
  expect(await inKernel(look, fields)).toEqual([-s.EDEADLK, { a: 1 }, 1, 55, 1, 2]);
  await expect(inKernel(() => s.starpu_insert_task(null, 0))).rejects.toThrow(/a kernel cannot/);
});

test("a kernel's failure rejects the next wait, and its callback does not run", async () => {
  await expect(s.starpu_task_submit(taskWith({ cl: broken, synchronous: 1 }))).rejects.toThrow(/broken/);
  let called = false;
  s.starpu_insert_task(broken, s.STARPU_CALLBACK, () => (called = true), 0);
  expect(await failureOf(s.starpu_task_wait_for_all)).toMatchObject({
    code: 'ETASK',
    cause: { message: 'broken' },
  });
  expect(called).toBe(false);
});

test('insert_task takes values with or without their sizes', async () => {
  const log = new Int32Array(1);
  const handle = vectorOf(log);
  s.starpu_insert_task(append, s.STARPU_VALUE, 1, 4, s.STARPU_VALUE, 2, 3, s.STARPU_RW, handle, 0);
  s.starpu_insert_task(append, s.STARPU_VALUE, 3, s.STARPU_VALUE, 0, s.STARPU_RW, handle);
  let priority;
  const note = () => (priority = s.starpu_get_current_task().priority);
  s.starpu_insert_task(nothing, s.STARPU_PRIORITY, 1, s.STARPU_CALLBACK, note, 0);
  await s.starpu_task_wait_for_all();
  expect([log[0], priority]).toEqual([1230, 1]);
  expect(
    starpu_unpack_cl_args(s.starpu_pack_cl_args(s.STARPU_VALUE, 'a', 1, s.STARPU_VALUE, [2], 8, 0)),
  ).toEqual(['a', [2]]);
  expect(() => s.starpu_insert_task(append, 0)).toThrow(/given 0 handles/);
  expect(() => s.starpu_insert_task(append, 99, handle, 0)).toThrow(/no access mode/);
});

test('a codelet is counted across modes and changes, apart from a namesake', async () => {
  const value = new Int32Array(1);
  const handle = vectorOf(value);
  const cl = { name: 'set', nbuffers: 1, cpu_func: ([v]) => (v.data[0] = 1) };
  const namesake = { ...cl, cpu_func: ([v]) => (v.data[0] *= 5) };
  const on = (workerid, which, mode) =>
    s.starpu_task_submit(
      taskWith({ cl: which, buffers: [{ handle, mode }], execute_on_a_specific_worker: 1, workerid }),
    );
  on(0, cl, s.STARPU_W);
  on(1, cl, s.STARPU_RW);
  on(0, namesake, s.STARPU_RW);
  cl.cpu_func = ([v]) => (v.data[0] += 2);
  on(1, cl, s.STARPU_RW);
  await s.starpu_task_wait_for_all();
  expect([value[0], cl.per_worker_stats, namesake.per_worker_stats]).toEqual([7, [1, 2], [1, 0]]);
  expect(stderrOf(() => s.starpu_display_codelet_stats(cl))).toMatch(
    /'set'\n.*1 of 3 tasks.*\n.*2 of 3 tasks \(66.7%\)/,
  );
});

test('execute_on_each_worker runs once on each worker of the given types', async () => {
  const counts = s.starpu_malloc(8, Int32Array);
  const count = (array) => array[s.starpu_worker_get_id()]++;
  await s.starpu_execute_on_each_worker(count, counts, s.STARPU_CPU | s.STARPU_CUDA);
  await s.starpu_execute_on_each_worker(count, counts, s.STARPU_GORDON);
  expect([...counts]).toEqual([1, 1]);
});
