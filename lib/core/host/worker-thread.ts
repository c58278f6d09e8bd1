import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import type { DriverHost, ThreadRole } from '../driver.js';
import { StarpuError } from '../errors.js';
import { portableOf } from '../portable.js';
import { packThrow, summarize } from '../threads/thrown.js';
import { adviceOnOuterName } from '../worker/advice.js';
import type { StartedPool } from './pools.js';
import type { Report } from '../threads/reports.js';

/**
 * One worker's thread, in a piscina pool of its own: piscina starts it and replaces it, and a pool of one
 * keeps the worker on a known thread. The only piscina task is the one that starts the worker's loop, so an
 * idle thread does not keep the process alive, and waking it needs no message.
 */
export class WorkerThread {
  private readonly pool: StartedPool['pool'];
  private port: MessagePort | undefined;
  private backup: SharedArrayBuffer | undefined;
  /** The pool may hold its replacement already. */
  private thread: Worker | undefined;
  private isLaunched = false;
  private stopped = false;

  constructor(
    private readonly host: DriverHost,
    readonly role: ThreadRole<unknown>,
    private readonly started: StartedPool,
  ) {
    this.pool = started.pool;
  }

  async start(): Promise<void> {
    const { host, pool } = this;
    const { worker, extra } = this.role;
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.isLaunched = false;
    port1.on('message', (report) => this.receive(report)).unref();
    host.catalog.subscribe(port1);
    const { blueprint, policy } = host.machine;
    const assignment = {
      worker: worker.id,
      extra,
      blueprint,
      policy: portableOf('policy', policy)!,
      backup: this.backup,
      port: port2,
    };
    // Watched from now, as the loop may meet its end before piscina has told us that it began.
    const death = this.watch();
    try {
      // If a replacement dies before it is ready, piscina keeps the task waiting for a thread that never comes.
      await Promise.race([
        pool.run(assignment, { transferList: [port2] as never }),
        death.then((reason) => Promise.reject(reason)),
      ]);
    } catch (cause) {
      // A thread's exit can overtake piscina's word that it had started.
      this.drain();
      if (this.isLaunched) return void death.then((reason) => this.replace(reason));
      const advice = assignment.policy.module === undefined ? adviceOnOuterName('policy', cause) : '';
      throw new StarpuError('EWORKER', `${worker.name} could not start: ${summarize(cause)}${advice}`, {
        cause,
      });
    }
    void death.then((reason) => this.replace(reason));
  }

  drain(): void {
    while (this.port) {
      let received;
      try {
        received = receiveMessageOnPort(this.port);
      } catch {
        // Too deep for this thread's stack. The ledger finds the result missing, and fails its task.
        continue;
      }
      if (!received) return;
      this.receive(received.message);
    }
  }

  /** Ends the thread, which is then replaced like any that dies. */
  kill(): void {
    this.host.machine.activity.setDead(this.role.worker.id, true);
    void this.thread?.terminate();
  }

  relay(message: unknown): void {
    this.port?.postMessage({ relayed: message });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.drain();
    await this.pool.destroy();
    this.port?.close();
  }

  private receive(report: Report): void {
    if (report.type === 'backup') this.backup = report.buffer;
    else if (report.type === 'launched') this.isLaunched = true;
    else this.host.receive(report);
  }

  private watch(): Promise<Error> {
    const thread = (this.thread = this.pool.threads.at(0));
    if (!thread)
      return Promise.resolve(this.started.failure ?? new Error('its thread ended while it was starting'));
    let thrown: Error | undefined;
    thread.once('error', (error) => (thrown = error));
    return new Promise((resolve) =>
      thread.once('exit', (code) => resolve(thrown ?? new Error(`it exited with code ${code}`))),
    );
  }

  private async replace(reason: Error): Promise<void> {
    if (this.stopped) return;
    this.drain();
    this.port?.close();
    try {
      await this.role.died(reason);
      if (!this.stopped) await this.start();
    } catch (error) {
      if (!this.stopped) this.host.receive({ type: 'broken', cause: packThrow(error) });
    }
  }
}
