import { SingleBar } from 'cli-progress';

export type OnProgress = (done: number, total: number, note?: string) => void;

const STEPS = 1000;

/** Shows a bar on stderr while `work` runs, if that is a terminal, and wipes it before anything else prints. */
export async function withProgress<T>(
  label: string,
  work: (onProgress?: OnProgress) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work();
  const bar = new SingleBar({
    stream: process.stderr,
    format: `${label} [{bar}] {percentage}%  {duration_formatted}  {note}`,
    barsize: 30,
    clearOnComplete: true,
    // Leaves the terminal's modes alone, so that Ctrl-C has nothing to restore.
    linewrap: true,
    hideCursor: false,
  });
  bar.start(STEPS, 0, { note: '' });
  try {
    return await work((done, total, note = '') =>
      bar.update(total > 0 ? Math.floor((STEPS * done) / total) : 0, { note }),
    );
  } finally {
    bar.stop();
  }
}
