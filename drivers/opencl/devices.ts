/** Finding the devices, and what each needs for its life. */
import { StarpuError } from '../../lib/core/errors.js';
import { keepingSignals } from '../../lib/core/native/signals.js';
import { attempt, call, CL, create, query, textOf } from './api.js';
import { ObjectTable } from './object-table.js';

export interface DeviceInfo {
  readonly platform: bigint;
  readonly id: bigint;
  readonly name: string;
  readonly isCpu: boolean;
  readonly memoryBytes: number;
  readonly largestBuffer: number;
}

/** Cloneable, as OpenCL's objects belong to the process. So they outlive a thread too. */
export interface OpenDevice {
  readonly id: bigint;
  readonly context: bigint;
  /** Two queues, so that transfers overlap kernels. */
  readonly transfers: bigint;
  readonly kernels: bigint;
  /** Of `ObjectTable`s. */
  readonly objects: Readonly<Record<'buffers' | 'kernels' | 'programs', SharedArrayBuffer>>;
}

/** An error means that there is none: no driver is installed, or a platform has no device. */
function listOf(
  ask: (room: number, into: BigUint64Array | null, count: Uint32Array | null) => number,
): bigint[] {
  const count = new Uint32Array(1);
  if (ask(0, null, count) !== 0 || count[0] === 0) return [];
  const found = new BigUint64Array(count[0]);
  return ask(found.length, found, null) === 0 ? [...found] : [];
}

/** Graphics cards and accelerators come first. A device's place here is its number for the user. */
function listDevices(): DeviceInfo[] {
  const all = listOf((...rest) => attempt('clGetPlatformIDs', ...rest)).flatMap((platform) =>
    listOf((...rest) => attempt('clGetDeviceIDs', platform, CL.DEVICE_TYPE_ALL, ...rest)).map(
      (id): DeviceInfo => {
        const number = (what: number): number =>
          Number(new BigUint64Array(query('clGetDeviceInfo', id, what))[0]);
        return {
          platform,
          id,
          name: textOf(query('clGetDeviceInfo', id, CL.DEVICE_NAME)),
          isCpu: (number(CL.DEVICE_TYPE) & CL.DEVICE_TYPE_CPU) !== 0,
          memoryBytes: number(CL.DEVICE_GLOBAL_MEM_SIZE),
          largestBuffer: number(CL.DEVICE_MAX_MEM_ALLOC_SIZE),
        };
      },
    ),
  );
  return all.toSorted((a, b) => +a.isCpu - +b.isCpu);
}

export function chooseDevices(numbers: readonly number[]): DeviceInfo[] {
  const all = keepingSignals('OpenCL', listDevices);
  const absent = numbers.find((number) => number >= all.length);
  if (absent === undefined) return numbers.map((number) => all[number]);
  const present =
    all.length === 0
      ? "there is none; install your device's OpenCL driver (on Debian, pocl-opencl-icd runs on the CPU)"
      : `there are only ${all.map(({ name }, number) => `${number}: ${name}`).join(', ')}`;
  throw new StarpuError('ENODEV', `OpenCL device ${absent} was asked for, and ${present}`);
}

export function openDevice({ platform, id }: DeviceInfo): OpenDevice {
  const properties = BigUint64Array.of(BigInt(CL.CONTEXT_PLATFORM), platform, 0n);
  const context = keepingSignals('OpenCL', () =>
    create('clCreateContext', properties, 1, BigUint64Array.of(id), null, null),
  );
  const [transfers, kernels] = [0, 1].map(() => create('clCreateCommandQueue', context, id, 0));
  const objects = {
    buffers: ObjectTable.allocate(),
    kernels: ObjectTable.allocate(),
    programs: ObjectTable.allocate(),
  };
  return { id, context, transfers, kernels, objects };
}

/** Once no thread uses it. */
export function closeDevice({ context, transfers, kernels, objects }: OpenDevice): void {
  for (const queue of [transfers, kernels]) attempt('clFinish', queue);
  for (const kernel of new ObjectTable(objects.kernels).all()) call('clReleaseKernel', kernel);
  for (const program of new ObjectTable(objects.programs).all()) call('clReleaseProgram', program);
  for (const buffer of new ObjectTable(objects.buffers).all()) call('clReleaseMemObject', buffer);
  for (const queue of [transfers, kernels]) attempt('clReleaseCommandQueue', queue);
  call('clReleaseContext', context);
}
