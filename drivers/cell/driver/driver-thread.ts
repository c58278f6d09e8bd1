/** What piscina runs on the driver's thread, which plays the part of the PPE. */
import type { Assignment } from '../../../lib/core/driver.js';
import type { WorkSource } from '../../../lib/core/graph/sleep.js';
import { join } from '../../../lib/core/worker/join.js';
import { Courier } from '../jobs/courier.js';
import { ProxyDma } from '../simulator/proxy.js';
import { BarrierKeeper } from './barrier.js';
import { Chainer, type SpeLink } from './chainer.js';
import { Desk } from './desk.js';
import type { CellSetup } from './driver.js';
import { bufferResolver } from './jobs.js';
import { transferWatcher } from './transfer-watcher.js';

export default async function start(assignment: Assignment<CellSetup>): Promise<void> {
  const { chip, firstWorker, maxChain, prefetch } = assignment.extra;
  const desks = assignment.extra.desks.map((buffer) => new Desk(buffer));
  const { machine, catalog, launch } = await join(assignment);
  const proxies = desks.map((_, index) => new ProxyDma(chip, index));
  const bufferOf = bufferResolver(machine, catalog, proxies);
  const links = desks.map((desk, index): SpeLink => {
    const courier = new Courier(proxies[index], bufferOf);
    const watch = transferWatcher(machine, firstWorker + index);
    return {
      worker: firstWorker + index,
      get unreported() {
        return desk.unreported;
      },
      add: (job) => desk.add(job),
      post: () => desk.post(),
      pull(transfers) {
        const ended = watch?.(transfers, true);
        courier.put(transfers);
        ended?.();
        machine.events?.flush();
      },
    };
  });
  const chainer = new Chainer(machine, links, maxChain, prefetch);
  const barriers = new BarrierKeeper(machine, assignment.extra, desks);
  const source: WorkSource = {
    pop: () => (chainer.poll() || barriers.due() !== 0 ? 1 : undefined),
    patience: () => chainer.patience,
    mayHaveMore: () => false,
    allIdle() {
      if (!chainer.hasChains) machine.dispatcher.allIdle();
    },
  };

  launch(async () => {
    for (;;) {
      if (machine.sleep.next(firstWorker, source) !== undefined) {
        barriers.serve();
        chainer.step();
      } else if (!chainer.hasChains) {
        // Dozing says that nothing will happen until the program acts, which is untrue while an SPE works.
        await machine.sleep.doze(firstWorker);
      }
    }
  });
}
