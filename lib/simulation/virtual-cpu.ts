import { HOME } from '../core/workers.js';
import { Actor } from './actor.js';
import type { Stage } from './stage.js';

export class VirtualCpu extends Actor {
  private state: 'idle' | 'fetching' | 'running' = 'idle';

  constructor(
    private readonly stage: Stage,
    private readonly worker: number,
  ) {
    super(stage.timeline);
  }

  protected get isListening(): boolean {
    return (
      this.state === 'idle' ||
      (this.state === 'fetching' && !this.stage.machine.coherence.resumedOf(this.worker).isEmpty())
    );
  }

  protected act(): Promise<unknown> | void {
    if (!this.isListening) return;
    if (this.state === 'fetching')
      return this.run(this.stage.machine.coherence.resumedOf(this.worker).takeNewestFirst());
    return this.take(undefined);
  }

  private take(kept: number | undefined): Promise<unknown> | void {
    const { worker } = this;
    const { dispatcher, coherence } = this.stage.machine;
    const task = kept ?? dispatcher.pop(worker);
    if (task === undefined) {
      this.state = 'idle';
      return void this.lookAt(this.timeline.now + dispatcher.patience(worker));
    }
    const node = coherence.isNeeded ? coherence.secure(task, worker) : HOME;
    if (node === HOME) return this.run(task);
    this.state = 'fetching';
    coherence.request(task, worker, node);
  }

  private run(task: number): Promise<unknown> | void {
    this.state = 'running';
    return this.stage.run(task, this.worker, () =>
      this.take(this.stage.machine.graph.finish(task, this.worker, true)),
    );
  }
}
