import { HOME } from '../workers.js';
import type { Report } from './reports.js';

/** What a driver has to tell a trace, beside the tasks' own stamps. It travels by report, a batch at a time. */
export class EventLog {
  private transfers: number[] = [];
  private chains: number[] = [];

  constructor(private readonly report: (report: Report) => void) {}

  transfer(node: number, towardsHome: boolean, bytes: number, started: number, ended: number): void {
    if (bytes > 0)
      this.transfers.push(towardsHome ? node : HOME, towardsHome ? HOME : node, bytes, started, ended);
  }

  chain(worker: number, jobs: number, started: number, ended: number): void {
    this.chains.push(worker, jobs, started, ended);
  }

  /** Call before the tasks concerned can finish, or the runtime may end without these events. */
  flush(): void {
    const { transfers, chains } = this;
    if (transfers.length + chains.length === 0) return;
    this.transfers = [];
    this.chains = [];
    this.report({ type: 'events', transfers, chains });
  }
}
