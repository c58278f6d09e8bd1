import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** Characters gathered for one system call. */
const BATCH = 1 << 16;

/** Readers of `path` see the old contents or the new, never a part. A link to a file stays a link. */
export function writeText(path: string, pieces: Iterable<string>): void {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  // A rename would destroy a device or a pipe, and miss an inherited descriptor.
  if ((old && !old.isFile()) || /^\/dev\/(stdout|stderr|fd\/\d+)$/.test(path)) {
    return fill(fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_APPEND), pieces);
  }
  if (old) fs.accessSync(path, fs.constants.W_OK);
  const target = behindLinks(path);
  const temporary = join(dirname(target), `.starpu-ts-${randomBytes(6).toString('hex')}.tmp`);
  const file = fs.openSync(temporary, 'wx', old?.mode);
  try {
    fill(file, pieces);
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/** Unlike `realpath`, this also follows a link to a file that is not there yet. */
function behindLinks(path: string): string {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return behindLinks(resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path)));
}

/** Closes the file too. */
function fill(file: number, pieces: Iterable<string>): void {
  try {
    let batch = '';
    for (const piece of pieces) {
      batch += piece;
      if (batch.length < BATCH) continue;
      fs.writeFileSync(file, batch);
      batch = '';
    }
    fs.writeFileSync(file, batch);
  } finally {
    fs.closeSync(file);
  }
}
