/** The `Device` that host functions get. */
import { show } from '../../lib/core/check.js';
import { arrayOver, type TypedArray, typeOfArray } from '../../lib/core/data/arrays.js';
import { invalid } from '../../lib/core/errors.js';
import type { Device, DeviceArray } from '../../lib/core/opencl.js';
import { attempt, call, CL, create, query, statusName, textOf } from './api.js';
import { BuiltKernel } from './built-kernel.js';
import type { OpenDevice } from './devices.js';
import { ObjectTable } from './object-table.js';
import { isDeviceArray } from './parameters.js';

interface Program {
  readonly handle: bigint;
  /** What the compiler said if it failed, so that it need not say it again for each task. */
  readonly failure: string | undefined;
  readonly kernels: Map<string, BuiltKernel>;
}

export class HostDevice implements Device {
  readonly id: bigint;
  readonly context: bigint;
  readonly queue: bigint;
  /** For one work-group. */
  readonly localBytes: bigint;
  /** The arrays of the running task. OpenCL would crash on a buffer that has been released. */
  arrays: readonly bigint[] = [];
  private readonly programTable: ObjectTable;
  private readonly kernelTable: ObjectTable;
  /** By source, then by options. */
  private readonly programs = new Map<string, Map<string, Program>>();

  constructor({ id, context, kernels, objects }: OpenDevice) {
    this.id = id;
    this.context = context;
    this.queue = kernels;
    this.localBytes = new BigUint64Array(query('clGetDeviceInfo', id, CL.DEVICE_LOCAL_MEM_SIZE))[0];
    this.programTable = new ObjectTable(objects.programs);
    this.kernelTable = new ObjectTable(objects.kernels);
  }

  kernel(source: string, name: string, options = ''): BuiltKernel {
    const { handle, kernels } = this.program(source, options);
    if (typeof name !== 'string')
      throw invalid(`an OpenCL kernel's name must be a string, not ${show(name)}`);
    let kernel = kernels.get(name);
    if (kernel) return kernel;
    try {
      kernel = new BuiltKernel(
        this,
        name,
        this.kernelTable.add(() => create('clCreateKernel', handle, name)),
      );
    } catch (error) {
      throw invalid(`the OpenCL source gives no kernel ${show(name)}: ${(error as Error).message}`);
    }
    kernels.set(name, kernel);
    return kernel;
  }

  build(source: string, options = ''): void {
    this.program(source, options);
  }

  private program(source: string, options: string): Program {
    if (typeof source !== 'string' || typeof options !== 'string')
      throw invalid(`OpenCL source and options must be strings, not ${show(source)} and ${show(options)}`);
    let variants = this.programs.get(source);
    if (!variants) this.programs.set(source, (variants = new Map()));
    let program = variants.get(options);
    if (!program) variants.set(options, (program = this.compile(source, options)));
    if (program.failure !== undefined) throw invalid(program.failure);
    return program;
  }

  read<T extends TypedArray>(array: DeviceArray<T>): T {
    const { mem, type, length } = this.checked(array);
    const values = arrayOver(type, new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length);
    this.copy('clEnqueueReadBuffer', mem, values);
    return values as T;
  }

  write<T extends TypedArray>(array: DeviceArray<T>, values: T): void {
    const { mem, type, length } = this.checked(array);
    if (typeOfArray(values)?.name !== type.name || values.length > length)
      throw invalid(
        `write takes a ${type.name} of at most ${length} elements for this array, not ${show(values)}`,
      );
    this.copy('clEnqueueWriteBuffer', mem, values);
  }

  finish(): void {
    call('clFinish', this.queue);
  }

  copy(how: 'clEnqueueReadBuffer' | 'clEnqueueWriteBuffer', mem: bigint, host: ArrayBufferView): void {
    if (host.byteLength === 0) return this.finish();
    call(how, this.queue, mem, 1, 0, host.byteLength, host, 0, null, null);
  }

  checked<Array>(array: Array): Array {
    if (isDeviceArray(array) && this.arrays.includes(array.mem)) return array;
    throw invalid(`${show(array)} is no array of the running task's buffers`);
  }

  private compile(source: string, options: string): Program {
    // An empty source is an invalid value to some implementations, where a blank one lacks only the kernel.
    const handle = this.programTable.add(() =>
      create('clCreateProgramWithSource', this.context, 1, [source || ' '], null),
    );
    const status = attempt(
      'clBuildProgram',
      handle,
      1,
      BigUint64Array.of(this.id),
      `${options} -cl-kernel-arg-info`,
      null,
      null,
    );
    const log = (): string => textOf(query('clGetProgramBuildInfo', handle, this.id, CL.PROGRAM_BUILD_LOG));
    const failure =
      status === 0 ? undefined : `the OpenCL source does not build (${statusName(status)}):\n${log()}`;
    return { handle, failure, kernels: new Map() };
  }
}
