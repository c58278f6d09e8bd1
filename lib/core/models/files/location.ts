import { homedir, hostname } from 'node:os';
import { resolve } from 'node:path';

export interface StoreLocation {
  /** A folder that holds only our files. */
  folder: string;
  host: string;
}

/** The folder is always one of our own below the one that is named, which C StarPU may be using too. */
export function locateStore(options: { folder?: string; host?: string } = {}): StoreLocation {
  const { STARPU_PERF_MODEL_DIR, STARPU_HOME, STARPU_HOSTNAME } = process.env;
  const named = options.folder || STARPU_PERF_MODEL_DIR;
  return {
    folder: named ? resolve(named, 'starpu-ts') : resolve(STARPU_HOME || homeFolder(), '.starpu-ts'),
    host: options.host || STARPU_HOSTNAME || hostname(),
  };
}

function homeFolder(): string {
  try {
    return homedir();
  } catch {
    // A container may run under a user id that has no account.
    return '.';
  }
}

/**
 * A file name for any string. The first part is for people; the hash keeps names apart, also where the file
 * system ignores case. It is taken over UTF-16, because UTF-8 would merge lone surrogates.
 */
export function safeName(name: string): string {
  // Loaded here, so that a program without models does not pay for it at start-up.
  const { createHash } = process.getBuiltinModule('node:crypto');
  const hash = createHash('sha256').update(name, 'utf16le').digest('hex').slice(0, 24);
  return `${name
    .slice(0, 40)
    .replace(/[^a-z0-9]/gi, '_')
    .toLowerCase()}-${hash}`;
}
