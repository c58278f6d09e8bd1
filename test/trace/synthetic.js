import { TASK_COLUMNS, TRANSFER_COLUMNS, CHAIN_COLUMNS } from '../../dist/lib/trace/trace.js';

function table(columns, rows) {
  const filled = columns.map((column) => [column, Float64Array.from(rows, (row) => row[column] ?? 0)]);
  return { count: rows.length, ...Object.fromEntries(filled) };
}

/** A trace from rows of objects. What a row leaves out is 0, and a task's id is its row. */
export function traceOf({
  types = ['cpu', 'cpu'],
  names = ['work'],
  tasks = [],
  edges = [],
  transfers = [],
  chains = [],
}) {
  const workers = types.map((type, id) => ({
    id,
    type,
    name: `${type} ${id}`,
    memoryNode: type === 'cpu' ? 0 : id + 1,
  }));
  return {
    clock: 'real',
    policy: 'eager',
    isComplete: true,
    workers,
    memoryNodes: ['main memory', ...workers.map(({ name }) => name)],
    names,
    tasks: table(
      TASK_COLUMNS,
      tasks.map((task, id) => ({ id, ...task })),
    ),
    edges: table(
      ['from', 'to'],
      edges.map(([from, to]) => ({ from, to })),
    ),
    transfers: table(TRANSFER_COLUMNS, transfers),
    chains: table(CHAIN_COLUMNS, chains),
  };
}

/** Tasks that `workers` take in turns, where each worker starts one every `period`. */
export function regular(count, workers, duration, period = duration) {
  return Array.from({ length: count }, (_, i) => {
    const started = Math.floor(i / workers) * period;
    return { worker: i % workers, started, ended: started + duration };
  });
}
