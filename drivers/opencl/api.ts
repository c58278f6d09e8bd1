/** The part of OpenCL 1.2 that the driver uses. An object is its address, as a bigint. */
import { type ErrorCode, StarpuError } from '../../lib/core/errors.js';
import { loadLibrary } from '../../lib/core/native/library.js';

/** Each is named as in `CL/cl.h`, without `CL_`. */
export const CL = {
  DEVICE_TYPE_CPU: 1 << 1,
  DEVICE_TYPE_ALL: 0xffffffff,
  DEVICE_TYPE: 0x1000,
  DEVICE_MAX_MEM_ALLOC_SIZE: 0x1010,
  DEVICE_GLOBAL_MEM_SIZE: 0x101f,
  DEVICE_LOCAL_MEM_SIZE: 0x1023,
  DEVICE_NAME: 0x102b,
  CONTEXT_PLATFORM: 0x1084,
  MEM_READ_WRITE: 1 << 0,
  PROGRAM_BUILD_LOG: 0x1183,
  KERNEL_NUM_ARGS: 0x1191,
  KERNEL_ARG_ADDRESS_QUALIFIER: 0x1196,
  KERNEL_ARG_ACCESS_QUALIFIER: 0x1197,
  KERNEL_ARG_TYPE_NAME: 0x1198,
  KERNEL_ARG_NAME: 0x119a,
  KERNEL_ARG_ADDRESS_LOCAL: 0x119c,
  KERNEL_ARG_ADDRESS_PRIVATE: 0x119e,
  KERNEL_ARG_ACCESS_NONE: 0x11a3,
  KERNEL_LOCAL_MEM_SIZE: 0x11b2,
} as const;

export const STATUS = {
  DEVICE_NOT_FOUND: -1,
  DEVICE_NOT_AVAILABLE: -2,
  COMPILER_NOT_AVAILABLE: -3,
  MEM_OBJECT_ALLOCATION_FAILURE: -4,
  OUT_OF_RESOURCES: -5,
  OUT_OF_HOST_MEMORY: -6,
  BUILD_PROGRAM_FAILURE: -11,
  INVALID_VALUE: -30,
  INVALID_COMMAND_QUEUE: -36,
  INVALID_MEM_OBJECT: -38,
  INVALID_BUILD_OPTIONS: -43,
  INVALID_KERNEL_NAME: -46,
  INVALID_ARG_VALUE: -50,
  INVALID_ARG_SIZE: -51,
  INVALID_KERNEL_ARGS: -52,
  INVALID_WORK_DIMENSION: -53,
  INVALID_WORK_GROUP_SIZE: -54,
  INVALID_WORK_ITEM_SIZE: -55,
  INVALID_OPERATION: -59,
  INVALID_BUFFER_SIZE: -61,
  INVALID_GLOBAL_WORK_SIZE: -63,
} as const;

const INFO = 'uint32_t, size_t, void *, void *';
const EVENTS = 'uint32_t, void *, void *';
const RANGE = `int32_t(void *, void *, uint32_t, size_t, size_t, void *, ${EVENTS})`;
const RECTANGLE = `int32_t(void *, void *, uint32_t, void *, void *, void *, size_t, size_t, size_t, size_t, void *, ${EVENTS})`;
const RELEASE = 'int32_t(void *)';

export const PROTOTYPES = {
  clGetPlatformIDs: 'int32_t(uint32_t, void *, void *)',
  clGetDeviceIDs: 'int32_t(void *, uint64_t, uint32_t, void *, void *)',
  clGetDeviceInfo: `int32_t(void *, ${INFO})`,
  clCreateContext: 'void *(void *, uint32_t, void *, void *, void *, void *)',
  clCreateCommandQueue: 'void *(void *, void *, uint64_t, void *)',
  clCreateBuffer: 'void *(void *, uint64_t, size_t, void *, void *)',
  clCreateProgramWithSource: 'void *(void *, uint32_t, const char **, void *, void *)',
  clBuildProgram: 'int32_t(void *, uint32_t, void *, const char *, void *, void *)',
  clGetProgramBuildInfo: `int32_t(void *, void *, ${INFO})`,
  clCreateKernel: 'void *(void *, const char *, void *)',
  clGetKernelInfo: `int32_t(void *, ${INFO})`,
  clGetKernelArgInfo: `int32_t(void *, uint32_t, ${INFO})`,
  clGetKernelWorkGroupInfo: `int32_t(void *, void *, ${INFO})`,
  clSetKernelArg: 'int32_t(void *, uint32_t, size_t, void *)',
  clEnqueueNDRangeKernel: `int32_t(void *, void *, uint32_t, void *, void *, void *, ${EVENTS})`,
  clEnqueueReadBuffer: RANGE,
  clEnqueueWriteBuffer: RANGE,
  clEnqueueReadBufferRect: RECTANGLE,
  clEnqueueWriteBufferRect: RECTANGLE,
  clFinish: RELEASE,
  clReleaseMemObject: RELEASE,
  clReleaseKernel: RELEASE,
  clReleaseProgram: RELEASE,
  clReleaseCommandQueue: RELEASE,
  clReleaseContext: RELEASE,
} as const;

type Name = keyof typeof PROTOTYPES;
type Creator = Extract<Name, `clCreate${string}`>;
type Query = Extract<Name, `${string}Info`>;

let functions: Record<Name, (...args: unknown[]) => unknown> | undefined;

function api(): NonNullable<typeof functions> {
  if (functions) return functions;
  const library = loadLibrary({
    purpose: 'OpenCL',
    names: [
      'libOpenCL.so.1',
      'libOpenCL.so',
      'OpenCL.dll',
      '/System/Library/Frameworks/OpenCL.framework/OpenCL',
    ],
    variable: 'STARPU_OPENCL_LIBRARY',
    advice:
      "install your device's OpenCL driver (on Debian, ocl-icd-libopencl1; pocl-opencl-icd runs on the CPU)",
  });
  // The driver passes addresses and sizes in arrays of 64-bit words.
  if (!/64|s390x/.test(process.arch)) throw new StarpuError('ENODEV', 'OpenCL needs a 64-bit Node');
  const bound = Object.entries(PROTOTYPES).map(([name, prototype]) => [
    name,
    library.func(prototype.replace('(', ` ${name}(`)),
  ]);
  return (functions = Object.fromEntries(bound));
}

export function statusName(status: number): string {
  const name = Object.entries(STATUS).find(([, value]) => value === status)?.[0];
  return name ? `CL_${name}` : `status ${status}`;
}

function check(name: Name, status: number): void {
  if (status === 0) return;
  const isMemory = status <= STATUS.MEM_OBJECT_ALLOCATION_FAILURE && status >= STATUS.OUT_OF_HOST_MEMORY;
  const code: ErrorCode = isMemory ? 'ENOMEM' : status <= STATUS.INVALID_VALUE ? 'EINVAL' : 'ENODEV';
  throw new StarpuError(code, `${name} gave ${statusName(status)}`);
}

/** Returns the status. */
export function attempt(name: Exclude<Name, Creator>, ...args: unknown[]): number {
  return api()[name](...args) as number;
}

/** Throws `ENOMEM` for the three statuses that say that memory is short. */
export function call(name: Exclude<Name, Creator>, ...args: unknown[]): void {
  check(name, attempt(name, ...args));
}

export function create(name: Creator, ...args: unknown[]): bigint {
  const status = new Int32Array(1);
  const made = api()[name](...args, status);
  check(name, status[0]);
  return made as bigint;
}

export function query(name: Query, ...args: unknown[]): ArrayBuffer {
  const size = new BigUint64Array(1);
  call(name, ...args, 0, null, size);
  const value = new Uint8Array(Number(size[0]));
  if (value.length > 0) call(name, ...args, value.length, value, null);
  return value.buffer;
}

export function textOf(value: ArrayBuffer): string {
  return Buffer.from(value)
    .toString()
    .replace(/\0[^]*/, '')
    .trim();
}

export function sizes(values: readonly number[]): BigUint64Array {
  return BigUint64Array.from(values, BigInt);
}
