/** What a codelet's `opencl` is. The driver is in drivers/opencl. */
import { checkFunction, checkKeys, checkName, show } from './check.js';
import type { ArrayType, TypedArray } from './data/arrays.js';
import { invalid } from './errors.js';

/** One array of a handle, in a device's memory and without gaps. It is valid until the task ends. */
export interface DeviceArray<T extends TypedArray = TypedArray> {
  /** Its `cl_mem`. */
  readonly mem: bigint;
  readonly type: ArrayType<T>;
  readonly length: number;
}

declare const HOST_VIEW: unique symbol;

/** A view with device arrays in place of its typed arrays. */
export type DeviceView<View> = unknown extends View
  ? unknown
  : { readonly [K in keyof View]: View[K] extends TypedArray ? DeviceArray<View[K]> : View[K] } & {
      /** Never present. From it a codelet without a `cpu` kernel infers its handles' types. */
      readonly [HOST_VIEW]?: View;
    };
export type DeviceViews<Buffers> = { [K in keyof Buffers]: DeviceView<Buffers[K]> };

/**
 * A number is converted to the type that the kernel declares, and is the size in bytes for a `__local` pointer.
 * A typed array gives the bytes of a vector, a struct or a typedef.
 */
export type KernelArgument = DeviceArray | number | bigint | boolean | TypedArray;
/** Work-items, in one to three dimensions. */
export type WorkSize = number | readonly number[];

export interface DeviceKernel {
  /** Its `cl_kernel`. */
  readonly handle: bigint;
  /** Queues one run. The task ends when the queue is empty. */
  launch(args: readonly KernelArgument[], global: WorkSize, local?: WorkSize): void;
}

/** The device that a host function works on. */
export interface Device {
  /** Its `cl_device_id`, `cl_context` and in-order `cl_command_queue`, for calling OpenCL libraries. */
  readonly id: bigint;
  readonly context: bigint;
  readonly queue: bigint;
  /** Builds the source once for each device and set of options. A failure throws the compiler's log. */
  build(source: string, options?: string): void;
  /** Builds it too, if need be. */
  kernel(source: string, name: string, options?: string): DeviceKernel;
  /** These three wait for what is queued. */
  read<T extends TypedArray>(array: DeviceArray<T>): T;
  write<T extends TypedArray>(array: DeviceArray<T>, values: T): void;
  finish(): void;
}

type Derived<Buffers, Args, Value> = Value | ((buffers: DeviceViews<Buffers>, args: Args) => Value);

/** One OpenCL kernel, whose first arguments are the arrays of the task's buffers. */
export interface OpenCLKernel<Buffers = never, Args = never, Name extends string = string> {
  readonly source: string;
  readonly kernel: Name;
  /** For the compiler. */
  readonly options?: string;
  /** Its further arguments. Default: the task's `args`, which are one value, an array, or a record by name. */
  readonly args?: Derived<Buffers, Args, readonly KernelArgument[]>;
  /** Default: the extent of the first buffer. */
  readonly global?: Derived<Buffers, Args, WorkSize>;
  /** Default: the device's choice. */
  readonly local?: Derived<Buffers, Args, WorkSize>;
}

export function checkOpenCL(what: string, opencl: unknown): void {
  if (typeof opencl !== 'object' || opencl === null)
    return checkFunction(`opencl of ${what}, unless it is { source, kernel },`, opencl);
  checkKeys(`opencl of ${what}`, opencl, ['source', 'kernel', 'options', 'args', 'global', 'local']);
  const { source, kernel, options = '', args, global, local } = opencl as OpenCLKernel;
  checkName(`the OpenCL kernel of ${what}`, kernel);
  for (const [key, text] of Object.entries({ source, options }))
    if (typeof text !== 'string')
      throw invalid(`opencl.${key} of ${what} must be a string, not ${show(text)}`);
  if (args !== undefined && !Array.isArray(args))
    checkFunction(`opencl.args of ${what}, unless it is an array,`, args);
  for (const [key, size] of Object.entries({ global, local }))
    if (size !== undefined && typeof size !== 'function') workSizeOf(`opencl.${key} of ${what}`, size);
}

export function workSizeOf(what: string, size: WorkSize): readonly number[] {
  const sizes: readonly number[] = Array.isArray(size) ? Array.from(size) : [size];
  if (
    sizes.length >= 1 &&
    sizes.length <= 3 &&
    sizes.every((items) => Number.isSafeInteger(items) && items >= 0)
  )
    return sizes;
  throw invalid(`${what} must be one to three whole numbers of 0 or more, not ${show(size)}`);
}
