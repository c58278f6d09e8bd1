/** What the report hands to its page. */
import type { Trace, TraceHeader } from '../trace.js';

/** Travels as JSON. Its names are safe to show on one line. */
export interface Outline extends Omit<TraceHeader, 'policy'> {
  readonly start: number;
  readonly end: number;
  /** By rank in the table. */
  readonly codelets: readonly string[];
}

/** Each column travels in an element of its own, deflated and in base 64. */
export interface Tables {
  /** Kernels only. `name` is an index into `Outline.codelets`. */
  readonly tasks: Omit<Trace['tasks'], 'count' | 'role'>;
  readonly transfers: Omit<Trace['transfers'], 'count'>;
  readonly chains: Omit<Trace['chains'], 'count'>;
  /** Rows of `tasks`. */
  readonly criticalPath: { readonly rows: Float64Array };
}
