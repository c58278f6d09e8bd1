import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { singleThreadPool } from '../../../../lib/core/host/single-thread-pool.js';
import type { Report } from '../../../../lib/core/threads/reports.js';
import type { Boot, Code, Launch, Mapping, Outcome } from './protocol.js';

function print(report: Report): void {
  if (report.type === 'output') process[report.stream].write(report.bytes);
}

/** The life of one thread of an SPE. It is a pool of one, which holds the process only while a program runs. */
export class SpeThread {
  private readonly pool: Piscina<Launch, Outcome>;
  private readonly port: MessagePort;
  private farPort: MessagePort | undefined;
  private stopping: Promise<void> | undefined;

  /** @param onDeath Told if the thread ends other than by `stop`. */
  constructor(boot: Boot, onDeath: (reason: unknown) => void) {
    this.pool = singleThreadPool(new URL('worker.js', import.meta.url), { setup: boot });
    const [thread] = this.pool.threads;
    let thrown: unknown;
    thread.once('error', (error) => (thrown = error));
    thread.once('exit', (code) => {
      if (!this.stopping) onDeath(thrown ?? new Error(`it exited with code ${code}`));
    });
    ({ port1: this.port, port2: this.farPort } = new MessageChannel());
    this.port.on('message', print).unref();
  }

  post(mapping: Mapping): void {
    this.port.postMessage(mapping);
  }

  /** Rejects only if the thread ends. */
  async run(code: Code, args: unknown): Promise<Outcome> {
    const port = this.farPort;
    this.farPort = undefined;
    try {
      return await this.pool.run({ code, args, port }, { transferList: (port ? [port] : []) as never });
    } finally {
      this.flush();
    }
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.pool.destroy().then(() => {
      this.flush();
      this.port.close();
    }));
  }

  private flush(): void {
    for (let received; (received = receiveMessageOnPort(this.port));) print(received.message);
  }
}
