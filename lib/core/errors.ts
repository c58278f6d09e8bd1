export type ErrorCode =
  'EINVAL' | 'ENODEV' | 'ENOMEM' | 'EDEADLK' | 'ETASK' | 'EWORKER' | 'ECANCELED' | 'ETIMEDOUT';

/** Every error that the runtime raises. Tell them apart by `code`. */
export class StarpuError extends Error {
  readonly code: ErrorCode;
  /** On a rejection of `waitForAll` or `shutdown`: further failures that nobody had been told of. */
  declare others?: StarpuError[];

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}
StarpuError.prototype.name = 'StarpuError';

export function invalid(message: string): StarpuError {
  return new StarpuError('EINVAL', message);
}
