export type Term = readonly [coefficient: number, variable: string];

/** A variable appears in it at most once. */
export interface Constraint {
  readonly name: string;
  readonly terms: readonly Term[];
  readonly relation: '<=' | '=' | '>=';
  readonly constant: number;
}

/** A linear program that minimises `MAKESPAN`. No variable is negative. */
export interface Program {
  /** Comments, and the only place for a user's text: names of variables and constraints are made of indices. */
  readonly notes: readonly string[];
  readonly constraints: readonly Constraint[];
  readonly binaries: readonly string[];
}

export const MAKESPAN = 'makespan';

/** Both formats need a constraint, even for a run without tasks. */
export function makespanAtLeast(constant: number): Constraint {
  return { name: 'least', terms: [[1, MAKESPAN]], relation: '>=', constant };
}
