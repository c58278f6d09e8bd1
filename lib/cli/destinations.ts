import { realpath, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { checkWritable } from '../linalg/market/destination.js';
import { explained } from './failure.js';

/** Paths, by what messages call their contents. */
type Files = Readonly<Record<string, string | undefined>>;

/** Rejects unless each output can be written, and replaces neither another one nor a file to keep. */
export async function checkDestinations(outputs: Files, kept: Files): Promise<void> {
  const contents = new Map<string | undefined, string>();
  for (const [what, path] of Object.entries(kept)) {
    if (path !== undefined) contents.set(await identityOf(path), what);
  }
  for (const [what, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    await explained('write', path, () => checkWritable(path));
    const identity = await identityOf(path);
    if (identity !== undefined && contents.has(identity))
      throw new Error(`cannot write ${path}: the ${what} would replace the ${contents.get(identity)}`);
    contents.set(identity, what);
  }
}

/** The same for all names of a file, even one that is yet to be made. Devices and pipes have none. */
async function identityOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (stats) return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  return realpath(dirname(path)).then(
    (folder) => join(folder, basename(path)),
    () => undefined,
  );
}
