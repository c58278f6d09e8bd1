import type { Bus } from '../../lib/core/graph/forecast.js';
import { measureLink } from '../../lib/core/models/link.js';
import { call, CL, create } from './api.js';
import { closeDevice, type DeviceInfo, openDevice } from './devices.js';
import { ObjectTable } from './object-table.js';

/** More than a processor's cache holds. */
const LARGE = 2 ** 25;

/** The name that it is stored under. Devices of one model share it. */
export function busName({ name }: DeviceInfo): string {
  return `opencl ${name}`;
}

export function measureBus(info: DeviceInfo): Bus {
  const device = openDevice(info);
  try {
    const host = new Uint8Array(Math.min(LARGE, info.largestBuffer)).fill(1);
    const mem = new ObjectTable(device.objects.buffers).add(() =>
      create('clCreateBuffer', device.context, CL.MEM_READ_WRITE, host.length, null),
    );
    const [to, back] = (['clEnqueueWriteBuffer', 'clEnqueueReadBuffer'] as const).map((how) =>
      measureLink((bytes) => call(how, device.transfers, mem, 1, 0, bytes, host, 0, null, null), host.length),
    );
    return { to, back };
  } finally {
    closeDevice(device);
  }
}
