/** Handbook 9.12, and the three OpenCL calls that a host function makes with what it gives. */
import { readFile } from 'node:fs/promises';
import { checkInteger, show } from '../core/check.js';
import { codelet } from '../core/codelet.js';
import { invalid } from '../core/errors.js';
import type { Device, DeviceKernel, KernelArgument } from '../core/opencl.js';
import { session } from './session.js';
import { currentFrame } from './thread.js';
import type { cl_command_queue, cl_event, cl_kernel, starpu_opencl_program } from './types.js';
import { starpu_worker_get_devid } from './workers.js';

export const CL_SUCCESS = 0;

const build = codelet({
  name: 'starpu_opencl_load_opencl',
  modes: [],
  opencl: (_, { source, options }: starpu_opencl_program, { device }) => void device.build(source!, options),
});

/** Builds on every device, and rejects with the compiler's log. The result is cloneable, so it can be a `cl_arg`. */
export async function starpu_opencl_load_opencl_from_string(
  source: string,
  build_options: string | null = null,
): Promise<starpu_opencl_program> {
  const { rt } = session();
  const program = { source, options: build_options ?? '' };
  if (typeof source !== 'string' || typeof program.options !== 'string')
    throw invalid(
      `OpenCL source and options must be strings, not ${show(source)} and ${show(build_options)}`,
    );
  const devices = rt.workers.filter(({ type }) => type === 'opencl');
  await Promise.all(devices.map(({ id }) => rt.submit(build, [], program, { worker: id }).wait()));
  return program;
}

export async function starpu_opencl_load_opencl_from_file(
  path: string | URL,
  build_options: string | null = null,
): Promise<starpu_opencl_program> {
  const bytes = await readFile(path).catch((error: Error) => {
    throw invalid(`cannot read the OpenCL source ${show(path)}: ${error.message}`);
  });
  // The decoder drops a byte-order mark, which a compiler may not take.
  const encoding =
    bytes[0] === 0xff && bytes[1] === 0xfe
      ? 'utf-16le'
      : bytes[0] === 0xfe && bytes[1] === 0xff
        ? 'utf-16be'
        : 'utf-8';
  return starpu_opencl_load_opencl_from_string(new TextDecoder(encoding).decode(bytes), build_options);
}

/** Tasks that are submitted already have their own copy. */
export function starpu_opencl_unload_opencl(program: starpu_opencl_program): number {
  checkLoaded(program);
  program.source = null;
  return CL_SUCCESS;
}

function checkLoaded(program: starpu_opencl_program): void {
  if (typeof program?.source !== 'string')
    throw invalid(
      `${show(program)} is no loaded program; await starpu_opencl_load_opencl_from_string or _from_file`,
    );
}

const kernels = new WeakMap<cl_kernel, { readonly built: DeviceKernel; readonly args: KernelArgument[] }>();
const events = new WeakSet<cl_event>();

function deviceNow(): Device {
  const device = currentFrame()?.device;
  if (device) return device;
  throw invalid("only a codelet's opencl_func can use OpenCL kernels, queues and events");
}

function stateOf(kernel: cl_kernel): NonNullable<ReturnType<typeof kernels.get>> {
  const state = kernels.get(kernel);
  if (state) return state;
  throw invalid(`${show(kernel)} is no kernel from starpu_opencl_load_kernel, or has been released`);
}

function checkQueue(queue: cl_command_queue): Device {
  if (queue === deviceNow().queue) return deviceNow();
  throw invalid(`${show(queue)} is not the queue that starpu_opencl_load_kernel gave`);
}

export function starpu_opencl_load_kernel(
  program: starpu_opencl_program,
  kernel_name: string,
  devid?: number,
): { kernel: cl_kernel; queue: cl_command_queue } {
  const device = deviceNow();
  checkLoaded(program);
  const own = starpu_worker_get_devid(currentFrame()!.worker);
  if (devid !== undefined && devid !== own)
    throw invalid(`this task runs on device ${own}, not ${show(devid)}`);
  const built = device.kernel(program.source!, kernel_name, program.options);
  const kernel = { name: kernel_name };
  kernels.set(kernel, { built, args: [] });
  return { kernel, queue: device.queue };
}

export function starpu_opencl_release_kernel(kernel: cl_kernel): number {
  stateOf(kernel);
  kernels.delete(kernel);
  return CL_SUCCESS;
}

/** The kernel's declaration gives the size, except for `__local` memory, whose value is null. */
export function clSetKernelArg(
  kernel: cl_kernel,
  index: number,
  size: number,
  value: KernelArgument | null,
): number {
  stateOf(kernel).args[checkInteger("an argument's index", index, 0, 1023)] = value ?? size;
  return CL_SUCCESS;
}

export function clEnqueueNDRangeKernel(
  queue: cl_command_queue,
  kernel: cl_kernel,
  work_dim: number,
  global_work_offset: null,
  global_work_size: number | readonly number[],
  local_work_size: number | readonly number[] | null = null,
): cl_event {
  checkQueue(queue);
  if (global_work_offset !== null) throw invalid('global_work_offset must be null');
  const first = (size: number | readonly number[]): number[] => {
    const sizes = [size].flat().slice(0, checkInteger('work_dim', work_dim, 1, 3));
    if (sizes.length < work_dim) throw invalid(`${show(size)} has fewer sizes than work_dim, ${work_dim}`);
    return sizes;
  };
  const { built, args } = stateOf(kernel);
  built.launch(args, first(global_work_size), local_work_size === null ? undefined : first(local_work_size));
  const event = { kernel };
  events.add(event);
  return event;
}

export function clFinish(queue: cl_command_queue): number {
  checkQueue(queue).finish();
  return CL_SUCCESS;
}

/** Waits for the kernel. Its time is in the task's profile; OpenCL itself tells of no cycles and no energy. */
export function starpu_opencl_collect_stats(event: cl_event): number {
  if (!events.has(event)) throw invalid(`${show(event)} is no event from clEnqueueNDRangeKernel`);
  deviceNow().finish();
  return CL_SUCCESS;
}
