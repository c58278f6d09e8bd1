/** Turns `opencl: { source, kernel }` into a host function. */
import { show } from '../../lib/core/check.js';
import { invalid } from '../../lib/core/errors.js';
import type { KernelArgument, OpenCLKernel, WorkSize } from '../../lib/core/opencl.js';
import type { AnyKernel } from '../../lib/core/worker/kernels.js';
import type { BuiltKernel } from './built-kernel.js';
import type { HostDevice } from './device.js';
import { isDeviceArray } from './parameters.js';

/** Builds it at once, and so may throw. */
export function hostFunctionOf(form: OpenCLKernel<object[], unknown>, device: HostDevice): AnyKernel {
  const kernel = device.kernel(form.source, form.kernel, form.options);
  return (buffers, args) => {
    const derive = <Value>(field: Value | ((buffers: object[], args: unknown) => Value)): Value =>
      field instanceof Function ? field(buffers, args) : field;
    const arrays = buffers.flatMap((view) => Object.values(view).filter(isDeviceArray));
    const scalars =
      derive(form.args as KernelArgument[] | undefined) ?? scalarsOf(kernel, arrays.length, args, buffers[0]);
    if (!Array.isArray(scalars)) throw invalid(`opencl.args must give an array, not ${show(scalars)}`);
    const global = derive(form.global as WorkSize | undefined) ?? extentOf(buffers[0]);
    kernel.launch(
      [...arrays, ...(scalars as KernelArgument[])],
      global,
      derive(form.local as WorkSize | undefined),
    );
  };
}

/** By position from an array. Else by name, from a record or the first buffer's numbers; one value takes the place left. */
function scalarsOf(
  { parameters, label }: BuiltKernel,
  first: number,
  args: unknown,
  view: object = {},
): unknown[] {
  const wanted = parameters.slice(first);
  // A codelet's other kernels may have arguments that this one does without.
  if (wanted.length === 0) return [];
  if (Array.isArray(args)) return args;
  const isRecord = typeof args === 'object' && args !== null && !ArrayBuffer.isView(args);
  const single = isRecord || args === undefined || args === null ? [] : [args];
  const named: object = { ...view, ...(isRecord ? args : {}) };
  return wanted.map(({ name }) => {
    const isNamed = Object.hasOwn(named, name) && (wanted.length > 1 || single.length === 0);
    const value: unknown = isNamed ? Reflect.get(named, name) : single.pop();
    if (value !== undefined) return value;
    throw invalid(`${label} has the parameter ${name}; give it in the task's args, or by opencl.args`);
  });
}

/** Without a buffer, one work-item. */
function extentOf(view: object | undefined): WorkSize {
  if (view === undefined) return 1;
  const { nx, ny, nz, nrow } = view as Record<string, number | undefined>;
  const extent = [nx ?? nrow, ny, nz].filter((size) => size !== undefined);
  return extent.length > 0 ? extent : Object.values(view).find(isDeviceArray)!.length;
}
