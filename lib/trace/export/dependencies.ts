// The graph without internal tasks. One stays only where m tasks lead through it to n, both above 1.
import { rowsWhere } from '../analysis/rows.js';
import { Role, type Trace } from '../trace.js';

type Edges = Trace['edges'];
type IsInternal = (row: number) => boolean;

/** A round can leave twin edges, whose removal lets the next go on. Stopping early only leaves more joins. */
const MAX_ROUNDS = 8;

/** One task or hold leads to another exactly if it does in the trace, and there are never more edges. */
export function dependenciesOf({ tasks, edges }: Trace): Edges {
  const isInternal: IsInternal = (row) => tasks.role[row] === Role.Internal;
  let left = withoutLooseEnds(edges, 'from', tasks.count, isInternal);
  left = withoutLooseEnds(left, 'to', tasks.count, isInternal);
  for (let round = 0, before = Infinity; round < MAX_ROUNDS && left.count < before; round++) {
    before = left.count;
    left = contracted(left, tasks.count, isInternal);
  }
  return left;
}

function degrees(ends: Float64Array, rows: number): Int32Array {
  const counts = new Int32Array(rows);
  for (const row of ends) counts[row]++;
  return counts;
}

/** Drops the edges whose `side` is an internal task with nothing but internal tasks beyond it. */
function withoutLooseEnds(edges: Edges, side: 'from' | 'to', rows: number, isInternal: IsInternal): Edges {
  const inner = edges[side === 'from' ? 'to' : 'from'];
  const beyond = degrees(inner, rows);
  const first = new Int32Array(rows).fill(-1);
  const next = new Int32Array(edges.count);
  edges[side].forEach((row, edge) => {
    next[edge] = first[row];
    first[row] = edge;
  });
  const isLoose = (row: number): boolean => isInternal(row) && beyond[row] === 0;
  const loose = Array.from(rowsWhere(rows, isLoose));
  for (const row of loose) {
    for (let edge = first[row]; edge >= 0; edge = next[edge]) {
      beyond[inner[edge]]--;
      if (isLoose(inner[edge])) loose.push(inner[edge]);
    }
  }
  const [from, to] = [edges.from, edges.to].map((ends) => ends.filter((_, i) => !isLoose(edges[side][i])));
  return { count: from.length, from, to };
}

/** Merges each internal task into its only successor or its only predecessor. */
function contracted({ count, from, to }: Edges, rows: number, isInternal: IsInternal): Edges {
  const [ins, outs] = [degrees(to, rows), degrees(from, rows)];
  const mergedInto = new Int32Array(rows).map((_, row) => row);
  const find = (row: number): number => {
    while (mergedInto[row] !== row) row = mergedInto[row] = mergedInto[mergedInto[row]];
    return row;
  };
  const merge = (gone: number, kept: number): void => {
    mergedInto[gone] = kept;
    ins[kept] += ins[gone] - 1;
    outs[kept] += outs[gone] - 1;
  };
  for (let edge = 0; edge < count; edge++) {
    const [a, b] = [find(from[edge]), find(to[edge])];
    if (isInternal(a) && outs[a] === 1) merge(a, b);
    else if (isInternal(b) && ins[b] === 1) merge(b, a);
  }
  const pairs = from
    .map((row, edge) => find(row) * rows + find(to[edge]))
    .sort()
    .filter((pair, i, all) => pair !== all[i - 1] && Math.floor(pair / rows) !== pair % rows);
  return {
    count: pairs.length,
    from: pairs.map((pair) => Math.floor(pair / rows)),
    to: pairs.map((pair) => pair % rows),
  };
}
