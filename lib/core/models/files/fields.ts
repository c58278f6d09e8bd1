import { checkObject, show } from '../../check.js';
import { invalid } from '../../errors.js';

/** A transfer takes `latency` µs plus its bytes over `bandwidth`, in bytes a µs. */
export interface Link {
  latency: number;
  bandwidth: number;
}

export function fieldsOf(what: string, value: unknown): Record<string, unknown> {
  checkObject(what, value);
  return value as Record<string, unknown>;
}

export function checkAmount(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
  throw invalid(`${what} must be a number of 0 or more, not ${show(value)}`);
}

export function checkPositive(what: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  throw invalid(`${what} must be a number above 0, not ${show(value)}`);
}

export function checkString(what: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw invalid(`${what} must be a string, not ${show(value)}`);
}

export function checkList(what: string, value: unknown): unknown[] {
  if (Array.isArray(value) && value.length > 0) return Array.from(value);
  throw invalid(`${what} must be an array that is not empty, not ${show(value)}`);
}

export function checkLink(what: string, value: unknown): Link {
  const { latency, bandwidth } = fieldsOf(what, value);
  return {
    latency: checkAmount(`${what}.latency`, latency),
    bandwidth: checkPositive(`${what}.bandwidth`, bandwidth),
  };
}
