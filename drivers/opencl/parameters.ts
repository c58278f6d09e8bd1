/** A kernel's parameters, and how JavaScript's values become them. */
import { show } from '../../lib/core/check.js';
import { type ArrayType, arrayOver, typeOfArray } from '../../lib/core/data/arrays.js';
import { invalid } from '../../lib/core/errors.js';
import type { DeviceArray } from '../../lib/core/opencl.js';
import { attempt, CL, query, statusName, textOf } from './api.js';

export interface Parameter {
  readonly name: string;
  /** As the source has it, such as `float*` or `uint`. */
  readonly type: string;
  readonly space: 'device' | 'local' | 'value';
  /** Or a pipe. */
  readonly isImage: boolean;
}

const SCALARS = new Map<string, ArrayType>([
  ['char', Int8Array],
  ['uchar', Uint8Array],
  ['short', Int16Array],
  ['ushort', Uint16Array],
  ['int', Int32Array],
  ['uint', Uint32Array],
  ['long', BigInt64Array],
  ['ulong', BigUint64Array],
  ['float', Float32Array],
  ['double', Float64Array],
]);

/** The program must have been built with `-cl-kernel-arg-info`. */
export function parametersOf(kernel: bigint): Parameter[] {
  const [length] = new Uint32Array(query('clGetKernelInfo', kernel, CL.KERNEL_NUM_ARGS));
  return Array.from({ length }, (_, index) => {
    const ask = (what: number): ArrayBuffer => query('clGetKernelArgInfo', kernel, index, what);
    const [space] = new Uint32Array(ask(CL.KERNEL_ARG_ADDRESS_QUALIFIER));
    return {
      name: textOf(ask(CL.KERNEL_ARG_NAME)),
      type: textOf(ask(CL.KERNEL_ARG_TYPE_NAME)).replace('unsigned ', 'u').replace(' *', '*'),
      isImage: new Uint32Array(ask(CL.KERNEL_ARG_ACCESS_QUALIFIER))[0] !== CL.KERNEL_ARG_ACCESS_NONE,
      space:
        space === CL.KERNEL_ARG_ADDRESS_PRIVATE
          ? 'value'
          : space === CL.KERNEL_ARG_ADDRESS_LOCAL
            ? 'local'
            : 'device',
    };
  });
}

export function isDeviceArray(value: unknown): value is DeviceArray {
  return typeof (value as DeviceArray | null)?.mem === 'bigint';
}

/** `what` names the kernel. */
export function setArgument(
  what: string,
  kernel: bigint,
  index: number,
  parameter: Parameter,
  value: unknown,
): void {
  const refuse = (why: string): Error =>
    invalid(`parameter ${parameter.type} ${parameter.name} of ${what} ${why}`);
  const set = (size: number, bytes: ArrayBufferView | null): void => {
    const status = attempt('clSetKernelArg', kernel, index, size, bytes);
    if (status !== 0) throw refuse(`does not take these ${size} bytes (${statusName(status)})`);
  };
  // An implementation may take a buffer for one, and crash.
  if (parameter.isImage)
    throw refuse('is an image or a pipe, which no handle is; declare a __global pointer');
  if (parameter.space === 'local') {
    if (Number.isSafeInteger(value) && (value as number) > 0) return set(value as number, null);
    throw refuse(`is in local memory, and takes its size in bytes, not ${show(value)}`);
  }
  if (parameter.space === 'device') {
    if (!isDeviceArray(value))
      throw refuse(`takes an array of one of the task's buffers, not ${show(value)}`);
    // Integers are often read as other integers, or bytes as anything; these two never are.
    const declared = /^(float|double)\d*\*$/.exec(parameter.type)?.[1];
    if (declared && value.type.name.startsWith('Float') && SCALARS.get(declared)!.name !== value.type.name)
      throw refuse(`was given a ${value.type.name}`);
    return set(8, BigUint64Array.of(value.mem));
  }
  const type = SCALARS.get(parameter.type);
  const bytes = typeOfArray(value) ? (value as ArrayBufferView) : type && scalar(type, value);
  if (bytes) return set(bytes.byteLength, bytes);
  throw refuse(
    type ? `cannot hold ${show(value)}` : `takes a typed array with its bytes, not ${show(value)}`,
  );
}

function scalar(type: ArrayType, value: unknown): ArrayBufferView | undefined {
  if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'boolean') return undefined;
  const cell = arrayOver(type, new ArrayBuffer(type.BYTES_PER_ELEMENT), 0, 1);
  if (type.name.startsWith('Float')) return (cell as Float64Array).fill(Number(value));
  if (typeof value === 'number' && !Number.isInteger(value)) return undefined;
  cell[0] = type.BYTES_PER_ELEMENT === 8 ? BigInt(value) : Number(value);
  return BigInt(cell[0]) === BigInt(value) ? cell : undefined;
}
