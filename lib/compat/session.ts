/** The one runtime that C's functions imply, and how its answers become statuses. */
import type { Engine } from '../core/host/engine.js';
import { invalid, type StarpuError } from '../core/errors.js';
import type { Runtime } from '../runtime.js';
import type { record } from '../simulation/record.js';
import { EDEADLK, ENODEV } from './constants.js';
import { currentFrame } from './thread.js';

export interface Session {
  readonly rt: Runtime;
  readonly engine: Engine;
  /** The exports of this entry point, for functions that are compiled from text. */
  readonly api: object;
  /** Loaded with the runtime, since workers import this entry point too and need neither. */
  readonly record: typeof record;
}

let current: Session | undefined;

export function setSession(next: Session | undefined): void {
  current = next;
}

export function notStarted(): StarpuError {
  return invalid('StarPU is not running; await starpu_init first, and call starpu_shutdown last');
}

export function session(): Session {
  const kind = currentFrame()?.kind;
  if (kind === 'kernel' || kind === 'policy')
    throw invalid(`a ${kind} cannot use tasks, tags, handles or profiles; do that in a callback`);
  if (!current) throw notStarted();
  return current;
}

/** State that starts afresh with each `starpu_init`. */
export function perSession<T>(create: () => T): () => T {
  const states = new WeakMap<Session, T>();
  return () => {
    const now = session();
    if (!states.has(now)) states.set(now, create());
    return states.get(now)!;
  };
}

/** Only these have a status in C. Anything else that is thrown stays thrown. */
export function statusOf(error: unknown): number {
  if ((error as StarpuError | undefined)?.code === 'ENODEV') return -ENODEV;
  throw error;
}

/** A call that blocks in C. `run` starts before this returns, so calls keep their order without `await`. */
export async function blocking(run: () => Promise<unknown>): Promise<number> {
  if (currentFrame()) return -EDEADLK;
  try {
    await run();
    return 0;
  } catch (error) {
    return statusOf(error);
  }
}
