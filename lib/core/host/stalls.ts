/** Says who waits for what. */
import type { Machine } from '../graph/machine.js';
import type { Ledger } from './ledger.js';
import type { TaskNode } from './task.js';

const MAX_LINES = 12;

const isHold = (node: TaskNode): boolean => node.hooks?.background === true;
const nameOf = (node: TaskNode): string => (isHold(node) ? node.label : String(node));

/** Kernels that are running, and then the holds that only the program can lift, as they are the likely cause. */
export function whoWaitsForWhat({ tasks, workers, activity }: Machine, ledger: Ledger): string {
  const lines: string[] = [];
  let count = 0;
  const add = (line: () => string): void => void (++count <= MAX_LINES && lines.push(line()));
  for (const { id, name } of workers) {
    const running = activity.running(id);
    if (running !== 0) add(() => `${name} runs ${ledger.nodeOf(running)}`);
  }
  const pending = ledger.pending();
  for (const node of [...pending.filter(isHold), ...pending.filter((other) => !isHold(other))]) {
    if (node.hooks?.waiter) add(() => `the program waits for ${nameOf(node)}`);
    for (const record of tasks.successors(node.record))
      add(() => `${nameOf(ledger.nodeOf(record))} waits for ${nameOf(node)}`);
  }
  if (count > MAX_LINES) lines.push(`and ${count - MAX_LINES} more`);
  return lines.map((line) => `  ${line}`).join('\n');
}
