import { invalid, StarpuError } from '../core/errors.js';
import { Channel } from './channel.js';
import { endJob, guardExit, withinJoinTimeout } from './ending.js';
import { detectLaunch } from './launcher.js';
import { type Arrival, type Communicator, Mpi } from './library.js';
import { Parting } from './parting.js';
import { Poller } from './poller.js';
import { Requests } from './requests.js';

/** The program's own messages, those that insertion infers, and those of barriers. */
export const enum Lane {
  Program,
  Graph,
  Control,
}
const NOUNS = ['a message', 'the data of a task', 'the message of a barrier'];

/** The tags of `Lane.Control`. All but the first are notices, which nobody has to expect. */
export const enum Control {
  Barrier,
  /** The sender has begun to receive a large message. */
  Pulling,
  /** It will submit nothing more, and these are its tallies. */
  Closing,
  /** It will send nothing more. */
  Closed,
  /** It has a message that the receiver, which is closing, will never answer. */
  Blame,
}

/** Smaller messages take a piece or two. */
const LARGE_BYTES = 2 ** 16;
/** So that a flood of messages leaves the event loop its turns. */
const PROBES_PER_POLL = 256;

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

let hasStarted = false;

/** Messages of bytes between the ranks, from `MPI_Init` to `MPI_Finalize`. */
export class Network {
  readonly rank: number;
  readonly size: number;
  readonly maxTag: number;
  private readonly mpi: Mpi;
  private readonly communicators: readonly Communicator[];
  private readonly channels: readonly Channel[];
  private readonly requests: Requests;
  private readonly poller = new Poller({ poll: () => this.poll(), isPending: () => this.isPending() });
  private readonly unguard: () => void;
  private largeInFlight = 0;
  private readonly parting: Parting;
  private isClosed = false;

  /** `joinTimeout` is in seconds. */
  constructor(joinTimeout: number) {
    if (hasStarted) throw invalid('MPI starts once in a process, and this one has joined a cluster already');
    const launch = detectLaunch();
    const mpi = (this.mpi = new Mpi(launch));
    hasStarted = true;
    const world = withinJoinTimeout(joinTimeout, () => mpi.start());
    ({ rank: this.rank, size: this.size, maxTag: this.maxTag } = world);
    if (this.size !== (launch.size ?? this.size)) {
      mpi.stop();
      throw new StarpuError(
        'ENODEV',
        `the launcher has started ${launch.size} ranks, and the MPI library sees ${this.size}; use the mpiexec that belongs to the library, or name the launcher's library in STARPU_MPI_LIBRARY`,
      );
    }
    this.unguard = guardExit(this.rank);
    this.communicators = NOUNS.map(() => mpi.newCommunicator());
    const parting = (this.parting = new Parting(this.size, {
      blame: (peer) => this.notify(peer, Control.Blame, []),
      closed: () => {
        for (let peer = 0; peer < this.size; peer++) this.notify(peer, Control.Closed, []);
      },
    }));
    this.channels = NOUNS.map(
      (noun) => new Channel(noun, this.size, (peer, why) => parting.blame(peer, why)),
    );
    this.requests = new Requests(mpi);
  }

  /** Its place in the order is that of this call. Resolves when the bytes may change again. */
  async send(lane: Lane, to: number, tag: number, ready: Promise<Uint8Array>): Promise<void> {
    const whenFirst = this.channels[lane].reserve(to, tag);
    const data = await ready;
    await new Promise<void>((done) => whenFirst(() => this.post(lane, to, tag, data, done)));
  }

  /** Resolves to the room, once it has been filled. `what` names it in errors. */
  async receive(
    lane: Lane,
    from: number,
    tag: number,
    room: Promise<Uint8Array>,
    what: unknown,
  ): Promise<Uint8Array> {
    const matched = new Promise<Arrival>((resolve) => this.channels[lane].expect(from, tag, resolve));
    this.poller.wake();
    const [arrival, data] = await Promise.all([matched, room]);
    if (arrival.bytes !== data.length) {
      const advice =
        lane === Lane.Program
          ? `with tag ${tag}; register the same shape and type at both ends`
          : 'for it; all ranks must register the same shapes and submit the same tasks';
      throw invalid(
        `${what} takes ${data.length} bytes, and rank ${from} has sent ${arrival.bytes} ${advice}`,
      );
    }
    await new Promise<void>((done) => this.pull(arrival, data, done));
    return data;
  }

  /** Tells all ranks that this one submits nothing more, so that none waits for it in vain. */
  announceClosing(): void {
    for (let peer = 0; peer < this.size; peer++) {
      const counts = this.channels.flatMap(({ tallies }) => [tallies[peer].sends, tallies[peer].receives]);
      this.notify(peer, Control.Closing, counts);
    }
  }

  /** After all of this rank's messages have completed. Waits for the other ranks. If one blames it, the exit stays a failure. */
  async close(): Promise<void> {
    this.poller.wake();
    const isClean = await this.parting.wait();
    this.isClosed = true;
    if (!isClean) return;
    this.mpi.stop();
    this.unguard();
  }

  private post(lane: Lane, to: number, tag: number, data: Uint8Array, done: () => void): void {
    this.track(data, (request) => this.mpi.send(data, to, tag, this.communicators[lane], request), done);
  }

  private pull(arrival: Arrival, data: Uint8Array, done: () => void): void {
    this.track(data, (request) => this.mpi.receive(data, arrival, request), done);
    if (data.length < LARGE_BYTES) return;
    this.poller.hurry(data.length);
    this.notify(arrival.source, Control.Pulling, [data.length]);
  }

  private track(data: Uint8Array, post: (request: Uint8Array) => void, done: () => void): void {
    const large = Number(data.length >= LARGE_BYTES);
    this.largeInFlight += large;
    this.requests.add(data, post, () => {
      this.largeInFlight -= large;
      done();
    });
    this.poller.wake();
  }

  private notify(peer: number, tag: Control, numbers: readonly number[]): void {
    this.post(Lane.Control, peer, tag, bytesOf(Float64Array.from(numbers)), () => {});
  }

  private hear(notice: Arrival): void {
    const { source, tag, bytes } = notice;
    const numbers = new Float64Array(bytes / 8);
    this.pull(notice, bytesOf(numbers), () => {
      if (tag === Control.Pulling) this.poller.hurry(numbers[0]);
      else if (tag === Control.Closed) this.parting.closed++;
      else if (tag === Control.Blame) this.parting.isBlamed = true;
      else {
        this.parting.closing++;
        for (const [lane, channel] of this.channels.entries())
          channel.closedBy(source, { sends: numbers[2 * lane], receives: numbers[2 * lane + 1] });
      }
    });
  }

  private isPending(): boolean {
    if (this.isClosed) return false;
    return (
      this.requests.count > 0 ||
      this.parting.isWaiting ||
      this.channels.some((channel) => channel.isExpecting)
    );
  }

  private poll(): boolean {
    let moved = false;
    try {
      this.communicators.forEach((communicator, lane) => {
        for (let i = 0, arrival; i < PROBES_PER_POLL && (arrival = this.mpi.probe(communicator)); i++) {
          moved = true;
          if (lane === Lane.Control && arrival.tag !== Control.Barrier) this.hear(arrival);
          else this.channels[lane].arrived(arrival);
        }
      });
      if (this.requests.test()) moved = true;
      this.parting.advance(this.requests.count > 0);
    } catch (error) {
      endJob(error);
    }
    if (this.largeInFlight === 0) this.poller.relax();
    return moved;
  }
}
