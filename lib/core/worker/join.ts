import type { Assignment } from '../driver.js';
import { Machine } from '../graph/machine.js';
import type { Policy } from '../policy.js';
import { CatalogReplica } from '../threads/catalog.js';
import type { Report } from '../threads/reports.js';
import { packThrow } from '../threads/thrown.js';
import { load } from './load.js';
import { markWorkerThread, redirectOutput } from './thread.js';
import { EventLog } from '../threads/events.js';
import { Backup } from './attempts.js';

export interface Joined {
  readonly machine: Machine;
  readonly catalog: CatalogReplica;
  readonly backup: Backup;
  report(report: Report): void;
  /** Starts the thread's endless loop, once piscina has been told that the thread is up. */
  launch(loop: () => Promise<never>): void;
}

/** What every thread of a runtime does first. */
export async function join({
  worker,
  blueprint,
  policy,
  port,
  backup,
}: Assignment<unknown>): Promise<Joined> {
  markWorkerThread();
  if (blueprint.cores) (await import('../native/affinity.js')).bindThread(blueprint.cores[worker]);
  const catalog = new CatalogReplica(port);
  const machine = new Machine(blueprint, await load<Policy>(policy), catalog, worker);
  const report = (message: Report): void => {
    port.postMessage(message);
    machine.outbox.countReport();
  };
  if (blueprint.isTraced) machine.events = new EventLog(report);
  redirectOutput(report);
  machine.activity.setDead(worker, false);
  process.on('exit', () => machine.activity.setDead(worker, true));
  const launch: Joined['launch'] = (loop) =>
    void setImmediate(() => {
      report({ type: 'launched' });
      loop().catch((error: unknown) => report({ type: 'broken', cause: packThrow(error) }));
    });
  return { machine, catalog, backup: new Backup(report, backup), report, launch };
}
