import type { DataNode } from '../core/host/data-node.js';
import type { Engine } from '../core/host/engine.js';
import type { TaskNode } from '../core/host/task.js';
import { endJob } from './ending.js';
import { bytesOf, Control, Lane, type Network } from './network.js';
import { inPlace, messageBytes, pack, unpack } from './packing.js';

export interface Traffic {
  readonly messages: number;
  readonly bytes: number;
}

/**
 * Messages of handles, ordered with tasks as acquires. One that fails ends the job, as another rank waits for
 * it. So none of these promises rejects.
 */
export class Transfers {
  readonly sent = { messages: 0, bytes: 0 };
  readonly received = { messages: 0, bytes: 0 };
  private pending = 0;
  /** A task waits for this while anything is pending, so that `waitForAll` does. */
  private hold: TaskNode | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly network: Network,
  ) {}

  send(node: DataNode, lane: Lane, to: number, tag: number): Promise<void> {
    let isHeld = true;
    const ready = node.acquire('r').then((view) => {
      const own = inPlace(node, view);
      if (own) return own;
      const message = pack(node, view);
      isHeld = false;
      node.release();
      return message;
    });
    return this.track(
      this.network.send(lane, to, tag, ready).then(() => {
        count(this.sent, node);
        if (isHeld) node.release();
      }),
    );
  }

  receive(node: DataNode, lane: Lane, from: number, tag: number): Promise<void> {
    let scattered: object | undefined;
    const room = node.acquire('w').then((view) => {
      const own = inPlace(node, view);
      if (!own) scattered = view;
      return own ?? new Uint8Array(messageBytes(node));
    });
    return this.track(
      this.network.receive(lane, from, tag, room, node).then((message) => {
        if (scattered) unpack(node, scattered, message);
        count(this.received, node);
        node.release();
      }),
    );
  }

  /** Between two handles of this rank. */
  copy(from: DataNode, to: DataNode): Promise<void> {
    return this.track(
      Promise.all([from.acquire('r'), to.acquire('w')]).then(([source, target]) => {
        unpack(to, target, pack(from, source));
        from.release();
        to.release();
      }),
    );
  }

  /** The least of all ranks' values, once they have all called. */
  least(value: number): Promise<number> {
    const { network } = this;
    const tell = (to: number, number: Promise<number>): Promise<void> =>
      network.send(
        Lane.Control,
        to,
        Control.Barrier,
        number.then((x) => bytesOf(Float64Array.of(x))),
      );
    const hear = async (from: number): Promise<number> => {
      const room = new Float64Array(1);
      await network.receive(Lane.Control, from, Control.Barrier, Promise.resolve(bytesOf(room)), 'a barrier');
      return room[0];
    };
    const isRoot = network.rank === 0;
    const peers = isRoot ? Array.from({ length: network.size - 1 }, (_, i) => i + 1) : [0];
    const least = Promise.all(peers.map(hear)).then((values) => Math.min(value, ...values));
    const told = peers.map((peer) => tell(peer, isRoot ? least : Promise.resolve(value)));
    return this.track(Promise.all([least, ...told]).then(([result]) => result));
  }

  private track<T>(transfer: Promise<T>): Promise<T> {
    const { builder } = this.engine;
    this.pending++;
    if (!this.hold) {
      this.hold = builder.placeholder('the pending messages');
      builder.begin();
      builder.follows(this.hold);
      builder.join('wait for messages');
    }
    return transfer.then((result) => {
      // Later, so that a wait for all covers what the program submits on hearing of this one.
      if (--this.pending === 0) setImmediate(() => this.letGo());
      return result;
    }, endJob);
  }

  private letGo(): void {
    const { hold, engine } = this;
    if (this.pending > 0 || !hold || engine.closed) return;
    this.hold = undefined;
    engine.builder.resolve(hold, undefined);
  }
}

function count(traffic: { messages: number; bytes: number }, node: DataNode): void {
  traffic.messages++;
  traffic.bytes += messageBytes(node);
}
