/** The errors that children end with. */
import { type ErrorCode, StarpuError } from '../../../lib/core/errors.js';
import { type PackedThrow, packThrow, summarize, unpackThrow } from '../../../lib/core/threads/thrown.js';
import { adviceOnOuterName } from '../../../lib/core/worker/advice.js';
import type { Child, Frame } from './frame.js';

/** These pass up through a recursion as they are, and are not wrapped at each level. */
const own = new WeakSet<object>();

export function childError(code: ErrorCode, message: string, cause?: unknown): StarpuError {
  const error = new StarpuError(code, message, { cause });
  own.add(error);
  return error;
}

export function isCancellation(thrown: unknown): boolean {
  return own.has(thrown as object) && (thrown as StarpuError).code === 'ECANCELED';
}

export function failureOf({ breed }: Child, thrown: unknown): StarpuError {
  if (own.has(thrown as object)) return thrown as StarpuError;
  // Node's own functions wrap a signal's reason.
  if (isCancellation((thrown as Error | null)?.cause)) return (thrown as Error).cause as StarpuError;
  const advice = breed.isText ? adviceOnOuterName('kernel', thrown) : '';
  return childError('ETASK', `a child of ${breed.label} threw ${summarize(thrown)}${advice}`, thrown);
}

/** The first failed child that the kernel has not asked about, directly or through one that it cancelled. */
export function untoldOf({ failedChildren = [] }: Frame): Child | undefined {
  const told = new Set(
    failedChildren.filter((child) => child.isObserved).map((child) => child.origin ?? child),
  );
  return failedChildren.find((child) => !told.has(child.origin ?? child));
}

export interface PackedFailure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly cause: PackedThrow;
}

export function packFailure({ code, message, cause }: StarpuError): PackedFailure {
  return { code, message, cause: packThrow(cause) };
}

export function unpackFailure({ code, message, cause }: PackedFailure): StarpuError {
  return childError(code, message, unpackThrow(cause));
}
