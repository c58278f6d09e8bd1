/**
 * - `ENOTPD`: the matrix is not positive definite.
 * - `ESINGULAR`: it is singular, exactly or to working precision, or a value is not finite.
 * - `ENOTSYM`: the method needs a symmetric matrix.
 * - `ENOCONV`: an iteration did not reach its tolerance.
 * - `EFORMAT`: a file does not hold a matrix that can be used.
 */
export type LinalgErrorCode = 'ENOTPD' | 'ESINGULAR' | 'ENOTSYM' | 'ENOCONV' | 'EFORMAT';

/** A fault of the numbers or of a file. Misuse of the API is a `StarpuError` with code `EINVAL`. */
export class LinalgError extends Error {
  override readonly name = 'LinalgError';
  readonly code: LinalgErrorCode;
  /** The 0-based index of the pivot at which a factorisation broke down, when there is one. */
  declare readonly pivot?: number;

  constructor(code: LinalgErrorCode, message: string, options: ErrorOptions & { pivot?: number } = {}) {
    super(message, options);
    this.code = code;
    if (options.pivot !== undefined) this.pivot = options.pivot;
  }
}
