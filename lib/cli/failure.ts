import { getSystemErrorMap } from 'node:util';
import { printable } from '../text/printable.js';

/** The only way an error reaches the user: one line, safe for a terminal whatever a file or its name holds. */
export function reportFailure(message: string): void {
  process.stderr.write(`starpu-ts: ${printable(message)}\n`);
  process.exitCode = 1;
}

/** Rewords the system's errors, which name a system call and either no path or a temporary one. */
export async function explained<T>(verb: string, path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const { errno } = error as NodeJS.ErrnoException;
    const reason = errno === undefined ? undefined : getSystemErrorMap().get(errno);
    if (!reason) throw error;
    const [code, text] = reason;
    throw new Error(`cannot ${verb} ${path}: ${code === 'EISDIR' ? 'it is a directory' : text}`, {
      cause: error,
    });
  }
}
