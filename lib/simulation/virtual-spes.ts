import { Chainer, type SpeLink } from '../../drivers/cell/driver/chainer.js';
import { Call } from '../../drivers/cell/driver/jobs.js';
import { type PlannedJob, type Transfer, walk } from '../../drivers/cell/jobs/chain.js';
import { Actor } from './actor.js';
import type { WorkerGroup } from './platform.js';
import type { Stage } from './stage.js';
import { Wire } from './wires.js';

const sizesOf = (transfers: readonly Transfer[]): number[] => transfers.map(({ box }) => box.count);

/** The real SPE driver, on a host that takes time over each thing that it does. */
export class VirtualSpeDriver extends Actor {
  private readonly chainer: Chainer;
  /** The host's own clock, which runs ahead of the timeline during a step. */
  private busyUntil = 0;

  constructor(stage: Stage, firstWorker: number, group: WorkerGroup, maxChain: number, prefetch: boolean) {
    super(stage.timeline);
    const { interactionCost = 0, taskCost = 0 } = group;
    const links = Wire.lay(group, stage.machine, firstWorker).map((wire, index): SpeLink => {
      const spe = new VirtualSpe(stage, firstWorker + index, wire, () => this.wake());
      let jobs: PlannedJob[] = [];
      return {
        worker: firstWorker + index,
        get unreported() {
          return spe.unreported;
        },
        add: (job) => jobs.push(job) > 0,
        post: () => {
          const chain = jobs;
          jobs = [];
          spe.unreported++;
          this.busyUntil += interactionCost + chain.length * taskCost;
          this.timeline.at(this.busyUntil, () => spe.receive(chain));
        },
        acknowledge: () => void (this.busyUntil += interactionCost),
        pull: (transfers) =>
          void (this.busyUntil =
            wire.pull(sizesOf(transfers), this.timeline.now, this.busyUntil) + interactionCost),
      };
    });
    this.chainer = new Chainer(stage.machine, links, maxChain, prefetch);
  }

  protected get isListening(): boolean {
    return true;
  }

  protected act(): void {
    const { chainer, timeline } = this;
    if (timeline.now < this.busyUntil) return void this.lookAt(this.busyUntil);
    if (!chainer.poll()) return void this.lookAt(timeline.now + chainer.patience);
    this.busyUntil = timeline.now;
    chainer.step();
    this.lookAt(this.busyUntil);
  }
}

type Step = {
  readonly job: number;
  readonly direction?: 'to' | 'back';
  readonly transfers?: readonly Transfer[];
};

/** Takes the steps of the real walk, each when its time has come. */
class VirtualSpe {
  unreported = 0;
  private readonly chains: (readonly PlannedJob[])[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly worker: number,
    private readonly wire: Wire,
    private readonly reported: () => void,
  ) {}

  receive(chain: readonly PlannedJob[]): void {
    if (this.chains.push(chain) === 1) this.walk();
  }

  private walk(): void {
    const { stage, wire } = this;
    const { timeline, machine } = stage;
    const [jobs] = this.chains;
    const started = timeline.now;
    const steps: Step[] = [];
    walk(jobs, {
      store: (transfers) => steps.push({ job: -1, direction: 'back', transfers }),
      load: (transfers, job) => steps.push({ job, direction: 'to', transfers }),
      run: (job) => steps.push({ job }),
    });
    const arrivals: number[] = [];
    let transfersEnd = 0;
    let next = 0;
    const goOn = (): void => {
      for (; next < steps.length; next++) {
        const { job, direction, transfers } = steps[next];
        if (direction === undefined) {
          const { call } = jobs[job];
          const task = call[Call.Task];
          next++;
          timeline.at(arrivals[job], () =>
            stage.run(task, this.worker, goOn, call.slice(Call.FirstBlock + machine.tasks.accesses(task))),
          );
          return;
        }
        transfersEnd = Math.max(transfersEnd, wire.carry(direction, sizesOf(transfers!), timeline.now));
        if (job >= 0) arrivals[job] = transfersEnd;
      }
      // The report is one more transfer.
      timeline.at(Math.max(transfersEnd, wire.signal('back', 4, timeline.now)), () => {
        machine.events?.chain(this.worker, jobs.length, started, timeline.now);
        this.chains.shift();
        this.unreported--;
        this.reported();
        if (this.chains.length > 0) this.walk();
      });
    };
    goOn();
  }
}
