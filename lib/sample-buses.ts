import { speBus } from '../drivers/cell/driver/measure-bus.js';
import { chooseDevices } from '../drivers/opencl/devices.js';
import { deviceBus } from '../drivers/opencl/measure-bus.js';
import type { Bus } from './core/graph/forecast.js';
import type { ModelStore } from './core/models/store.js';
import { resolveSettings } from './settings.js';

/** Measures and stores the buses to an SPE and to the OpenCL devices that the environment selects. */
export function sampleBuses(store: ModelStore): { memory: string; bus: Bus }[] {
  const { openclIds } = resolveSettings({ sched: 'eager' });
  // Without a device to look for, OpenCL need not be installed.
  const devices = openclIds.length > 0 ? chooseDevices(openclIds) : [];
  return [
    { ...speBus, memory: 'local store of an emulated SPE' },
    ...devices.map((device, index) => ({
      ...deviceBus(device),
      memory: `memory of OpenCL ${index} (${device.name})`,
    })),
  ].map(({ name, memory, measure }) => {
    const bus = measure();
    store.saveBus(name, bus);
    return { memory, bus };
  });
}
