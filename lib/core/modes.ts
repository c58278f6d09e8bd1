import { invalid } from './errors.js';

/** How a task uses a handle. */
export type Mode = 'r' | 'w' | 'rw' | 'commute' | 'scratch' | 'redux';

/** A mode in four bits. `Read` and `Write` also serve as masks: who sees, and who changes, the handle's own memory. */
export const enum Access {
  /** A buffer whose memory another access of the same task already covers. */
  Alias = 0,
  Read = 1,
  Write = 2,
  ReadWrite = 3,
  /** Of a team's member: main memory that the team task holds, on whichever worker. */
  Lent = 4,
  Commute = 7,
  Scratch = 8,
  Redux = 12,
}

export const ACCESS_OF_MODE: ReadonlyMap<Mode, Access> = new Map([
  ['r', Access.Read],
  ['w', Access.Write],
  ['rw', Access.ReadWrite],
  ['commute', Access.Commute],
  ['scratch', Access.Scratch],
  ['redux', Access.Redux],
]);

/** How a task will use the handles that it is given. */
export interface Signature {
  readonly label: string;
  readonly accesses: readonly Access[];
  readonly rest: Access | undefined;
}

export function checkCount(
  { label, accesses, rest }: Signature,
  count: number,
  what: 'handle' | 'buffer',
): void {
  if (count === accesses.length || (count > accesses.length && rest !== undefined)) return;
  throw invalid(
    `${label} takes ${rest === undefined ? '' : 'at least '}${accesses.length} ${what}(s), and was given ${count}`,
  );
}
