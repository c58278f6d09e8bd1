import type { Bus } from '../core/graph/forecast.js';
import { locateStore, ModelStore } from '../core/models/store.js';
import { init, topology } from '../index.js';
import { printable } from '../text/printable.js';
import { Runtime } from '../runtime.js';
import { sampleBuses } from '../sample-buses.js';
import { reportFailure } from './failure.js';

function describeBus({ to, back }: Bus): string {
  const link = ({ latency, bandwidth }: Bus['to']): string =>
    bandwidth === Infinity && latency === 0
      ? 'free'
      : `${latency.toFixed(2)} µs + ${bandwidth.toFixed(0)} bytes/µs`;
  return `to it ${link(to)}, back ${link(back)}`;
}

export async function printMachine(json: boolean): Promise<void> {
  // A policy that predicts has the buses measured, if they are not stored yet.
  const [host, rt] = await Promise.all([topology(), init({ sched: 'dmda' })]);
  const { buses } = Runtime.engineOf(rt)!.machine.blueprint;
  const { clock, workers } = rt;
  const memoryNodes = rt.memoryNodes.map((node) => ({ ...node, bus: buses[node.id] }));
  await rt.shutdown();
  const models = locateStore();
  if (json) return console.log(JSON.stringify({ host, models, clock, workers, memoryNodes }));
  const lines = [
    `${host.model}: ${host.physicalCores} cores, ${host.logicalCores} threads, ${host.usableCores} usable, ${(host.memoryBytes / 2 ** 30).toFixed(1)} GiB`,
    `models of host ${models.host} are in ${models.folder}`,
    `workers, in ${clock} time:`,
    ...workers.map(({ id, name, memoryNode }) => `  ${id}: ${name}, on memory node ${memoryNode}`),
    'memory nodes:',
    ...memoryNodes.map(({ id, name, bus }) => `  ${id}: ${name}${bus ? `; ${describeBus(bus)}` : ''}`),
  ];
  console.log(lines.map(printable).join('\n'));
}

/** Here a bus that cannot be stored is a failure, as storing it is the whole point. */
export function calibrateBus(): void {
  for (const { memory, bus } of sampleBuses(new ModelStore(locateStore(), reportFailure)))
    console.log(printable(`${memory}, real time: ${describeBus(bus)}`));
}
