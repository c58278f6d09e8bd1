/** Handbook 7.1.2. */
import { checkFunction, show } from '../../core/check.js';
import { invalid, StarpuError } from '../../core/errors.js';
import { summarize } from '../../core/threads/thrown.js';
import { blocking, session } from '../session.js';
import { firstOf, tagEntry } from '../tags.js';
import { within } from '../thread.js';
import type { starpu_callback, starpu_data_handle, starpu_tag_t } from '../types.js';
import { clusterOf, type MPI_Comm } from './world.js';

/** An object for a call to fill in. */
export interface MPI_Status {
  MPI_SOURCE?: number;
  MPI_TAG?: number;
  MPI_ERROR?: number;
}

declare const BRAND: unique symbol;
export interface starpu_mpi_req {
  readonly [BRAND]: true;
}

interface Request {
  readonly ended: Promise<unknown>;
  readonly status: MPI_Status;
  hasEnded: boolean;
}

type Way = 'send' | 'receive';
type Message = readonly [handle: starpu_data_handle, peer: number, tag: number, comm: MPI_Comm];
type Detached = [...Message, callback?: starpu_callback | null, arg?: unknown];
type Arrays = [
  array_size: number,
  handles: ArrayLike<starpu_data_handle>,
  peers: ArrayLike<number>,
  mpi_tags: ArrayLike<number>,
  comms: ArrayLike<MPI_Comm>,
  tag: starpu_tag_t,
];

const requests = new WeakMap<object, Request>();

function start(way: Way, [handle, peer, tag, comm]: Message): Promise<void> {
  return clusterOf(comm)[way](handle, peer, tag);
}

function request(way: Way, message: Message): starpu_mpi_req {
  const [, peer, tag, comm] = message;
  const state: Request = {
    ended: start(way, message).then(() => (state.hasEnded = true)),
    status: { MPI_SOURCE: way === 'send' ? clusterOf(comm).rank : peer, MPI_TAG: tag, MPI_ERROR: 0 },
    hasEnded: false,
  };
  const req = Object.freeze({}) as starpu_mpi_req;
  requests.set(req, state);
  return req;
}

function stateOf(req: starpu_mpi_req): Request {
  const state = requests.get(req);
  if (!state) throw invalid(`${show(req)} is not what starpu_mpi_isend or starpu_mpi_irecv returned`);
  return state;
}

async function wait(req: starpu_mpi_req, status?: MPI_Status | null): Promise<void> {
  await stateOf(req).ended;
  starpu_mpi_test(req, status);
}

function detached(way: Way, [handle, peer, tag, comm, callback, arg = null]: Detached): number {
  if (callback) checkFunction('the callback of a detached message', callback);
  const { failures } = session().engine.ledger;
  start(way, [handle, peer, tag, comm])
    .then(() => callback && within({ kind: 'callback', worker: -1 }, () => callback(arg)))
    .catch((cause) => {
      const message = `the callback of a message of ${handle} threw ${summarize(cause)}`;
      failures.addUntold(new StarpuError('ETASK', message, { cause }));
    });
  return 0;
}

function unlocking(way: Way, [count, handles, peers, tags, comms, tag]: Arrays): number {
  const messages = firstOf(count, handles).map((handle, i): Message => [
    handle,
    peers?.[i],
    tags?.[i],
    comms?.[i],
  ]);
  for (const [handle, peer, mpiTag, comm] of messages) clusterOf(comm).checkMessage(handle, peer, mpiTag);
  const { rt, engine } = session();
  const entry = tagEntry(tag, 'a message');
  // A task bears the tag from now on, so that its own dependencies count, and nothing else can take it.
  const transferred = engine.builder.placeholder(`the messages of tag ${tag}`);
  rt.submit(null, [], undefined, { tag, after: [...entry.after, transferred] });
  entry.takenBy = 'task';
  void Promise.all(messages.map((message) => start(way, message))).then(() =>
    engine.builder.resolve(transferred, undefined),
  );
  return 0;
}

export function starpu_mpi_send(...message: Message): Promise<number> {
  return blocking(() => start('send', message));
}

export function starpu_mpi_recv(
  ...[handle, source, tag, comm, status]: [...Message, status?: MPI_Status | null]
): Promise<number> {
  return blocking(() => wait(request('receive', [handle, source, tag, comm]), status));
}

export function starpu_mpi_isend(...message: Message): starpu_mpi_req {
  return request('send', message);
}

export function starpu_mpi_irecv(...message: Message): starpu_mpi_req {
  return request('receive', message);
}

export function starpu_mpi_wait(req: starpu_mpi_req, status?: MPI_Status | null): Promise<number> {
  return blocking(() => wait(req, status));
}

/** Returns the flag. Messages move only while the event loop turns, so a loop around this must yield. */
export function starpu_mpi_test(req: starpu_mpi_req, status?: MPI_Status | null): number {
  const state = stateOf(req);
  if (state.hasEnded && status) Object.assign(status, state.status);
  return Number(state.hasEnded);
}

export function starpu_mpi_barrier(comm: MPI_Comm): Promise<number> {
  return blocking(() => clusterOf(comm).barrier());
}

export function starpu_mpi_isend_detached(...list: Detached): number {
  return detached('send', list);
}

export function starpu_mpi_irecv_detached(...list: Detached): number {
  return detached('receive', list);
}

export function starpu_mpi_isend_detached_unlock_tag(
  ...[handle, dest, mpi_tag, comm, tag]: [...Message, tag: starpu_tag_t]
): number {
  return unlocking('send', [1, [handle], [dest], [mpi_tag], [comm], tag]);
}

export function starpu_mpi_irecv_detached_unlock_tag(
  ...[handle, source, mpi_tag, comm, tag]: [...Message, tag: starpu_tag_t]
): number {
  return unlocking('receive', [1, [handle], [source], [mpi_tag], [comm], tag]);
}

export function starpu_mpi_isend_array_detached_unlock_tag(...list: Arrays): number {
  return unlocking('send', list);
}

export function starpu_mpi_irecv_array_detached_unlock_tag(...list: Arrays): number {
  return unlocking('receive', list);
}
