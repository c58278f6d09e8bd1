export type ErrorCode =
  'EINVAL' | 'ENODEV' | 'ENOMEM' | 'EDEADLK' | 'ETASK' | 'EWORKER' | 'ECANCELED' | 'ETIMEDOUT';

const BRAND = Symbol.for('starpu-ts.error');

/** Every error that the runtime raises. Tell them apart by `code`. */
export class StarpuError extends Error {
  readonly code: ErrorCode;
  /** On a rejection of `waitForAll` or `shutdown`: further failures that nobody had been told of. */
  declare others?: StarpuError[];

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  /** @internal Also true of the errors of a second copy of the package. A subclass keeps the usual test. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === StarpuError ? BRAND in Object(value) : super[Symbol.hasInstance](value);
  }
}
StarpuError.prototype.name = 'StarpuError';
Object.defineProperty(StarpuError.prototype, BRAND, { value: true });

export function invalid(message: string): StarpuError {
  return new StarpuError('EINVAL', message);
}
