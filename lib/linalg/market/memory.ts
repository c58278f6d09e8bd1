import { constants } from 'node:buffer';
import { freemem, totalmem } from 'node:os';
import { StarpuError } from '../../index.js';

/** Bytes that this process can still fill without swapping or being killed. */
function availableMemory(): number {
  // macOS counts its file cache as used, so its free figure is close to zero on an idle machine.
  const machine = process.platform === 'darwin' ? totalmem() - process.memoryUsage.rss() : freemem();
  // process.availableMemory() would charge the container for its file cache, which the kernel gives back.
  const limit = process.constrainedMemory();
  return limit ? Math.max(0, Math.min(machine, limit - process.memoryUsage.rss())) : machine;
}

function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(1)} ${units[power]}`;
}

/**
 * Throws ENOMEM unless `bytes` more would fit. Trying to allocate proves nothing: the system hands out
 * pages that it does not have, and kills the process when they are first written.
 */
export function requireMemory(bytes: number, subject: string, advice = ''): void {
  const available = availableMemory();
  if (bytes <= available) return;
  const amounts = `it needs ${formatBytes(bytes)} and ${formatBytes(available)} are available`;
  throw new StarpuError('ENOMEM', `${subject} is too large for memory: ${amounts}${advice}`);
}

export function requireArrayLength(length: number, subject: string, advice = ''): void {
  if (length <= constants.MAX_LENGTH) return;
  const limit = `an array holds at most ${constants.MAX_LENGTH} numbers in this version of Node.js`;
  throw new StarpuError('ENOMEM', `${subject} is too large for memory: ${limit}${advice}`);
}
