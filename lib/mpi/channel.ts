import type { Arrival } from './library.js';

/** A queue for each peer and tag. It forgets the empty ones, as a program may never use a tag twice. */
class Queues<T> {
  readonly byKey = new Map<string, Set<T>>();

  push(peer: number, tag: number, item: T): void {
    const key = `${peer} ${tag}`;
    this.byKey.set(key, (this.byKey.get(key) ?? new Set<T>()).add(item));
  }

  /** Takes the oldest, if `accepts` does. */
  shift(peer: number, tag: number, accepts?: (item: T) => boolean): T | undefined {
    const key = `${peer} ${tag}`;
    const queue = this.byKey.get(key);
    const item = queue?.values().next().value;
    if (item === undefined || accepts?.(item) === false) return undefined;
    queue!.delete(item);
    if (queue!.size === 0) this.byKey.delete(key);
    return item;
  }
}

interface Outgoing {
  post?: () => void;
}

interface Expected {
  readonly from: number;
  readonly tag: number;
  matched(arrival: Arrival): void;
}

/** How many messages a rank has submitted towards a peer, and from it. */
export interface Tally {
  sends: number;
  receives: number;
}

/**
 * One stream of messages between all ranks. Those with the same ends and tag are matched in the order of
 * submission, whatever the order in which their data becomes ready.
 */
export class Channel {
  /** By peer. */
  readonly tallies: readonly Tally[];
  private readonly arrivals: number[];
  /** The last tallies of the peers that are shutting down. */
  private readonly finals = new Map<number, Tally>();
  private readonly outgoing = new Queues<Outgoing>();
  private readonly expected = new Queues<Expected>();
  private readonly early = new Queues<Arrival>();

  /** `noun` names what the messages are for. `forsaken` is told of one that can never complete. */
  constructor(
    private readonly noun: string,
    size: number,
    private readonly forsaken: (peer: number, reason: string) => void,
  ) {
    this.tallies = Array.from({ length: size }, () => ({ sends: 0, receives: 0 }));
    this.arrivals = this.tallies.map(() => 0);
  }

  get isExpecting(): boolean {
    return this.expected.byKey.size > 0;
  }

  /** Takes a place in the order. The result is to be given the call that sends, once the data is ready. */
  reserve(to: number, tag: number): (post: () => void) => void {
    const place: Outgoing = {};
    this.outgoing.push(to, tag, place);
    this.tallies[to].sends++;
    this.check(to);
    return (post) => {
      place.post = post;
      for (let next; (next = this.outgoing.shift(to, tag, (first) => first.post !== undefined));)
        next.post!();
    };
  }

  expect(from: number, tag: number, matched: (arrival: Arrival) => void): void {
    const arrival = this.early.shift(from, tag);
    if (arrival) matched(arrival);
    else this.expected.push(from, tag, { from, tag, matched });
    this.tallies[from].receives++;
    this.check(from);
  }

  arrived(arrival: Arrival): void {
    const { source, tag } = arrival;
    const expected = this.expected.shift(source, tag);
    if (expected) expected.matched(arrival);
    else this.early.push(source, tag, arrival);
    this.arrivals[source]++;
    this.check(source);
  }

  /** The peer will submit nothing more. */
  closedBy(peer: number, final: Tally): void {
    this.finals.set(peer, final);
    this.check(peer);
  }

  private check(peer: number): void {
    const final = this.finals.get(peer);
    if (!final) return;
    const { sends, receives } = this.tallies[peer];
    const fail = (what: string): void =>
      this.forsaken(peer, `rank ${peer} is shutting down, and will never ${what}`);
    if (sends > final.receives) fail(`receive ${this.noun} that this rank sends to it`);
    if (receives > final.sends) fail(`send ${this.noun} that this rank expects from it`);
    if (this.arrivals[peer] < final.sends) return;
    for (const [{ from, tag }] of this.expected.byKey.values())
      if (from === peer) fail(`send ${this.noun} with tag ${tag} that this rank expects from it`);
  }
}
