import { show } from '../../lib/core/check.js';
import { invalid } from '../../lib/core/errors.js';
import { type DeviceKernel, type KernelArgument, type WorkSize, workSizeOf } from '../../lib/core/opencl.js';
import { call, CL, sizes } from './api.js';
import { isDeviceArray, type Parameter, parametersOf, setArgument } from './parameters.js';

/** What a launch needs of the device. */
interface Launcher {
  readonly id: bigint;
  readonly queue: bigint;
  readonly localBytes: bigint;
  checked<Array>(array: Array): Array;
}

/** A compiled kernel. It checks each launch before OpenCL sees it. */
export class BuiltKernel implements DeviceKernel {
  readonly parameters: readonly Parameter[];
  readonly label: string;

  constructor(
    private readonly device: Launcher,
    name: string,
    readonly handle: bigint,
  ) {
    this.label = `OpenCL kernel ${show(name)}`;
    this.parameters = parametersOf(handle);
  }

  launch(args: readonly KernelArgument[], global: WorkSize, local?: WorkSize): void {
    const { device, parameters, label, handle } = this;
    if (!Array.isArray(args) || args.length !== parameters.length) {
      const given = Array.isArray(args) ? args.length : show(args);
      throw invalid(
        `${label} takes ${parameters.length} argument(s) (${parameters.map(({ name }) => name).join(', ')}), and was given ${given}`,
      );
    }
    const items = workSizeOf(`the global size of ${label}`, global);
    const group = local === undefined ? undefined : workSizeOf(`the local size of ${label}`, local);
    if (group && (group.length !== items.length || items.some((count, i) => count % group[i] !== 0)))
      throw invalid(`the local size ${show(local)} of ${label} must divide its global size ${show(global)}`);
    parameters.forEach((parameter, index) => {
      const value: unknown = args[index];
      setArgument(label, handle, index, parameter, isDeviceArray(value) ? device.checked(value) : value);
    });
    this.checkLocalMemory();
    // Before OpenCL 2.1 that is an error.
    if (items.includes(0)) return;
    call(
      'clEnqueueNDRangeKernel',
      device.queue,
      handle,
      items.length,
      null,
      sizes(items),
      group ? sizes(group) : null,
      0,
      null,
      null,
    );
  }

  /** With its arguments set. A graphics card would only say CL_OUT_OF_RESOURCES, and PoCL aborts the process. */
  private checkLocalMemory(): void {
    const { device, handle, label } = this;
    const needed = new BigUint64Array(1);
    call('clGetKernelWorkGroupInfo', handle, device.id, CL.KERNEL_LOCAL_MEM_SIZE, 8, needed, null);
    if (needed[0] > device.localBytes)
      throw invalid(
        `${label} needs ${needed[0]} bytes of __local memory, and the device has ${device.localBytes}`,
      );
  }
}
