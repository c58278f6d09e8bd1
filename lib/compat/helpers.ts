/** Handbook 9.14. */
import { isDeepStrictEqual } from 'node:util';
import { checkFunction, checkInteger, show } from '../core/check.js';
import { codelet } from '../core/codelet.js';
import type { TypedArray } from '../core/data/arrays.js';
import { type Box, copyBox } from '../core/data/box.js';
import { invalid } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import type { Task } from '../index.js';
import { derive } from './codelets.js';
import { WHERE_BITS } from './enums.js';
import { nodeOf } from './handles.js';
import { KERNEL_FIELDS } from './kernels.js';
import { blocking, session, statusOf } from './session.js';
import { within } from './thread.js';
import { ownName } from './travel.js';
import type { starpu_callback, starpu_data_handle, starpu_flag } from './types.js';

type Arrays = Record<string, TypedArray>;

/** Exported for the workers. */
export const copy = codelet({
  name: 'starpu_data_cpy',
  module: import.meta.url,
  modes: ['w', 'r'],
  cpu([to, from]: [Arrays, Arrays], arrays: [name: string, to: Box, from: Box][]) {
    for (const [name, toBox, fromBox] of arrays) copyBox(to[name], toBox, from[name], fromBox);
  },
});

/** All that two handles must have in common: everything but their strides. */
function formOf({ layout: { outline }, shape, storages }: DataNode): unknown {
  const strides = outline.arrays.flatMap((array) => array.strides);
  const sizes = outline.shape.filter((field) => !strides.includes(field)).map((field) => shape[field]);
  return [outline, sizes, storages.map(({ type }) => type.name)];
}

/** A status; a promise of one unless `asynchronous`. */
export function starpu_data_cpy(
  dst_handle: starpu_data_handle,
  src_handle: starpu_data_handle,
  asynchronous: starpu_flag = 0,
  callback_func: starpu_callback | null = null,
  callback_arg: unknown = null,
): number | Promise<number> {
  const submit = (): Task => {
    const [to, from] = [nodeOf(dst_handle), nodeOf(src_handle)];
    if (!isDeepStrictEqual(formOf(to), formOf(from)))
      throw invalid(`${from} cannot be copied to ${to}: their interfaces, sizes or element types differ`);
    if (callback_func) checkFunction('callback_func', callback_func);
    const arrays = to.layout.outline.arrays.map(({ name }, i): [string, Box, Box] => [
      name,
      to.boxes[i],
      from.boxes[i],
    ]);
    const callback = (error: unknown): unknown =>
      error ? undefined : within({ kind: 'callback', worker: -1 }, () => callback_func!(callback_arg));
    return session().rt.submit(copy, [to, from] as never, arrays, callback_func ? { callback } : {});
  };
  if (!asynchronous) return blocking(() => submit().wait());
  try {
    submit();
    return 0;
  } catch (error) {
    return statusOf(error);
  }
}

export function STARPU_ASSERT(condition: unknown): void {
  if (!condition) throw invalid(`STARPU_ASSERT was given ${show(condition)}; the stack shows which one`);
}

/** `func` travels as text. */
export function starpu_execute_on_each_worker(
  func: starpu_callback,
  arg: unknown,
  where: number,
): Promise<number> {
  return blocking(async () => {
    const { rt } = session();
    checkFunction('the function to execute on each worker', func);
    checkInteger('where', where, 0);
    const functions = Object.fromEntries(KERNEL_FIELDS.map(({ field }) => [field, func]));
    const each = derive({ name: ownName({ func }, 'func') || 'on each worker', ...functions }, [], true);
    const chosen = rt.workers.filter(({ type }) => where & WHERE_BITS[type] && type in each);
    const tasks = chosen.map(({ id }) => rt.submit(each, [], arg, { worker: id }));
    for (const task of tasks) await task.wait();
  });
}
