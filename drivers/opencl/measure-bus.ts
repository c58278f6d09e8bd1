import type { StarpuError } from '../../lib/core/errors.js';
import type { Bus } from '../../lib/core/graph/forecast.js';
import { measureLink } from '../../lib/core/models/link.js';
import { call, CL, create } from './api.js';
import { closeDevice, type DeviceInfo, type OpenDevice, openDevice } from './devices.js';

/** More than a processor's cache holds. */
const LARGE = 2 ** 25;
const SMALL = 2 ** 12;

/** The name is the one that it is stored under. Devices of one model share it. */
export function deviceBus(info: DeviceInfo): { name: string; measure(): Bus } {
  return { name: `opencl ${info.name}`, measure: () => measureBus(info) };
}

function measureBus(info: DeviceInfo): Bus {
  const device = openDevice(info);
  try {
    for (let bytes = Math.min(LARGE, info.largestBuffer); ; bytes >>= 1) {
      try {
        return measureWith(device, new Uint8Array(bytes).fill(1));
      } catch (error) {
        // Other programs may hold most of the device's memory.
        if ((error as StarpuError).code !== 'ENOMEM' || bytes <= SMALL) throw error;
      }
    }
  } finally {
    closeDevice(device);
  }
}

function measureWith(device: OpenDevice, host: Uint8Array): Bus {
  const mem = create('clCreateBuffer', device.context, CL.MEM_READ_WRITE, host.length, null);
  try {
    const [to, back] = (['clEnqueueWriteBuffer', 'clEnqueueReadBuffer'] as const).map((how) =>
      measureLink((bytes) => call(how, device.transfers, mem, 1, 0, bytes, host, 0, null, null), host.length),
    );
    return { to, back };
  } finally {
    call('clReleaseMemObject', mem);
  }
}
