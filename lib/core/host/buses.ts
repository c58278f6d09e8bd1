import type { Driver } from '../driver.js';
import type { Bus } from '../graph/forecast.js';
import type { ModelStore } from '../models/store.js';

export function measuredOnce({ name, measure }: { name: string; measure(): Bus }, store: ModelStore): Bus {
  let bus = store.loadBus(name);
  if (!bus) store.saveBus(name, (bus = measure()));
  return bus;
}

/** By memory node. Without a store nothing is measured. */
export function busesOf(drivers: readonly Driver[], store: ModelStore | undefined): (Bus | undefined)[] {
  const busOf = ({ bus }: Driver): Bus | undefined =>
    !bus || 'to' in bus ? bus : store && measuredOnce(bus, store);
  return [
    undefined,
    ...drivers.flatMap((driver) => Array<Bus | undefined>(driver.memoryNodes.length).fill(busOf(driver))),
  ];
}
