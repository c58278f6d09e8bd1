/** Things that cannot be written into shared memory, such as buffers and codelets, and that records name by id. */
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { noteDropped } from './garbage.js';

type Update =
  | { readonly id: number; readonly item: unknown }
  | { readonly forget: number }
  | { readonly relayed: unknown };

export interface Directory {
  get<T>(id: number): T;
}

/** The program's side. An item is sent before any record names it, so a worker always finds it in its port. */
export class Catalog implements Directory {
  private readonly items = new Map<number, unknown>();
  private readonly ports = new Set<MessagePort>();
  private lastId = 0;

  /** The item must be cloneable, and must not change afterwards: a replaced thread is sent it again. */
  add(item: unknown): number {
    const id = this.reserve();
    this.fill(id, item);
    return id;
  }

  /** An id that records may name, as long as no worker reads them before `fill`. */
  reserve(): number {
    return ++this.lastId;
  }

  fill(id: number, item: unknown): void {
    this.items.set(id, item);
    this.broadcast({ id, item });
  }

  remove(id: number): void {
    drop(this.items, id);
    this.broadcast({ forget: id });
  }

  get<T>(id: number): T {
    return this.items.get(id) as T;
  }

  subscribe(port: MessagePort): void {
    for (const [id, item] of this.items) port.postMessage({ id, item } satisfies Update);
    this.ports.add(port);
    port.once('close', () => this.ports.delete(port));
  }

  private broadcast(update: Update): void {
    for (const port of this.ports) port.postMessage(update);
  }
}

/** A worker's copy of the catalog. */
export class CatalogReplica implements Directory {
  private readonly items = new Map<number, unknown>();
  /** Lets a cache drop what it built on an item. */
  onForget: (item: unknown) => void = () => {};

  /** Takes what another worker has sent by way of the program's thread. */
  onRelay: (message: unknown) => void = () => {};

  constructor(private readonly port: MessagePort) {
    port.on('message', (update: Update) => this.apply(update));
  }

  get<T>(id: number): T {
    let item = this.items.get(id);
    while (item === undefined) {
      const received = receiveMessageOnPort(this.port);
      if (!received) throw new Error(`catalog item ${id} never reached this worker`);
      this.apply(received.message);
      item = this.items.get(id);
    }
    return item as T;
  }

  private apply(update: Update): void {
    if ('id' in update) {
      this.items.set(update.id, update.item);
    } else if ('relayed' in update) {
      // Not in the middle of `get`.
      queueMicrotask(() => this.onRelay(update.relayed));
    } else {
      this.onForget(this.items.get(update.forget));
      drop(this.items, update.forget);
    }
  }
}

function drop(items: Map<number, unknown>, id: number): void {
  const item = items.get(id);
  items.delete(id);
  if (item instanceof SharedArrayBuffer) noteDropped(item);
}
