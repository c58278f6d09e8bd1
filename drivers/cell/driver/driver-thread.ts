/** What piscina runs on the driver's thread, which plays the part of the PPE. */
import type { Assignment } from '../../../lib/core/driver.js';
import type { WorkSource } from '../../../lib/core/graph/sleep.js';
import { join } from '../../../lib/core/worker/join.js';
import { Courier } from '../jobs/courier.js';
import { ProxyDma } from '../simulator/proxy.js';
import { Chainer, type SpeLink } from './chainer.js';
import { Desk } from './desk.js';
import type { CellSetup } from './driver.js';
import { bufferResolver } from './jobs.js';
import { transferWatcher } from './transfer-watcher.js';

export default async function start(assignment: Assignment<CellSetup>): Promise<void> {
  const { chip, desks, firstWorker, maxChain, prefetch } = assignment.extra;
  const { machine, catalog, launch } = await join(assignment);
  const proxies = desks.map((_, index) => new ProxyDma(chip, index));
  const bufferOf = bufferResolver(machine, catalog, proxies);
  const links = desks.map((buffer, index): SpeLink => {
    const desk = new Desk(buffer);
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
  const source: WorkSource = {
    pop: () => (chainer.poll() ? 1 : undefined),
    patience: () => chainer.patience,
    mayHaveMore: () => false,
    allIdle() {
      if (!chainer.hasChains) machine.dispatcher.allIdle();
    },
  };

  launch(async () => {
    for (;;) {
      if (machine.sleep.next(firstWorker, source) !== undefined) chainer.step();
      // Dozing says that nothing will happen until the program acts, which is untrue while an SPE works.
      else if (!chainer.hasChains) await machine.sleep.doze(firstWorker);
    }
  });
}
