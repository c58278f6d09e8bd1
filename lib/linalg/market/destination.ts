// Replaces a file in one step: readers see the old contents or the new, never a part.
import { randomBytes } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { access, open, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import type { Writable } from 'node:stream';
import { StarpuError } from '../../index.js';
import { located } from './messages.js';

interface Destination {
  /** With links followed, so that the file is replaced and a link to it stays a link. */
  path: string;
  /** Permissions of the file that is there now. */
  mode?: number;
  /** A device, pipe or inherited descriptor, which a rename would destroy or miss. */
  isStream?: boolean;
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
  return undefined;
}

async function locate(path: string): Promise<Destination> {
  if (path === '') throw new StarpuError('EINVAL', 'the name of the file to write is empty');
  const stats = await stat(path).catch(unlessMissing);
  if (stats?.isDirectory() || path.endsWith('/') || path.endsWith(sep)) {
    throw new StarpuError('EINVAL', located(path, 0, 'cannot write: this is a directory, not a file'));
  }
  if (!stats) {
    const dangling = await readlink(path).catch(unlessMissing);
    return dangling ? locate(resolve(await realpath(dirname(path)), dangling)) : { path };
  }
  await access(path, constants.W_OK);
  if (!stats.isFile() || /^\/dev\/(stdout|stderr|fd\/\d+)$/.test(path)) return { path, isStream: true };
  return { path: await realpath(path), mode: stats.mode & 0o777 };
}

/** In the same directory, because a rename is atomic only within one file system. */
function temporaryBeside(path: string): string {
  return `${dirname(path)}${sep}.starpu-ts-${randomBytes(6).toString('hex')}.tmp`;
}

/** Rejects if `replaceFile` would be refused. It leaves nothing behind for an interrupted run to strand. */
export async function checkWritable(path: string): Promise<void> {
  const destination = await locate(path);
  if (destination.isStream) return;
  const temporary = temporaryBeside(destination.path);
  await (await open(temporary, 'wx')).close();
  await rm(temporary);
}

/** `fill` must end the stream and wait for it to close, as `pipeline` does. */
export async function replaceFile(path: string, fill: (stream: Writable) => Promise<void>): Promise<void> {
  const destination = await locate(path);
  if (destination.isStream) return fill(createWriteStream(path, { flags: 'a' }));
  const temporary = temporaryBeside(destination.path);
  const file = await open(temporary, 'wx');
  try {
    if (destination.mode !== undefined) await file.chmod(destination.mode);
    await fill(createWriteStream('', { fd: file, flush: true }));
    await rename(temporary, destination.path);
  } catch (error) {
    await file.close();
    await rm(temporary, { force: true });
    throw error;
  }
}
