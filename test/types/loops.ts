import { type Chunk, codelet, filters, init, parallelFor, reduce, type Vector } from 'starpu-ts';

const rt = await init();
const values = new Float64Array(8);
const v = rt.vector(new Float32Array(8));
const m = rt.matrix(new Int32Array(8), { nx: 2, ny: 4 });
const add = (a: number, b: number): number => a + b;

export const total: number = await reduce(
  rt,
  values,
  (part) => part.reduce((a, b) => a + b, 0),
  (a, b) => a + b,
);
export const text: string = await reduce(
  rt,
  9,
  async ({ start }) => `${start}`,
  (a, b) => a + b,
  { initial: '' },
);
await parallelFor(rt, m, (band, { start }, { worker }) => band.data.fill(band.ld + start + worker.id));
await parallelFor(rt, v.partition(filters.block(2)), (part, { index }) => part.data.fill(index));
await parallelFor(
  rt,
  [
    [values, 'r'],
    [v, 'rw'],
  ],
  (x, y, { a }) => (y.data[0] += a * x[0]),
  { args: { a: 2 } },
);
await parallelFor(rt, { start: 1, end: 7 }, (out, table, { end }) => out.fill(table.ld + end), {
  split: [[values, 'w']],
  whole: [m],
});
await reduce(rt, values, (part, tile) => (tile.data[tile.ld] += part[0]), {
  into: m,
  identity: 0,
  combine: (a, b) => a + b,
});
await reduce(rt, 5, (sum, { end }) => (sum[0] += BigInt(end)), {
  into: new BigInt64Array(1),
  identity: 0n,
  combine: (a, b) => a + b,
});

const first = codelet({ name: 'first', modes: ['r'], cpu: ([x]: [Vector<Float32Array>]) => x.data[0] });
const scale = codelet({
  name: 'scale',
  modes: ['rw'],
  cpu: ([x]: [Vector<Float32Array>], { start, by }: Chunk & { by: number }) => void x.data.fill(start * by),
});
export const firsts: number = await reduce(rt, v, first, add);
await parallelFor(rt, new Float32Array(8), scale, { args: { by: 2 } });

// @ts-expect-error: the codelet needs args
await parallelFor(rt, v, scale);
// @ts-expect-error: a matrix for a vector
await parallelFor(rt, m, first);
// @ts-expect-error: a typed array is no view
await parallelFor(rt, values, (part) => part.nx);
// @ts-expect-error: no such argument
await parallelFor(rt, 5, ({ factor }) => factor, { args: { by: 2 } });
// @ts-expect-error: the chunk has this field
await parallelFor(rt, 5, () => {}, { args: { start: 2 } });
// @ts-expect-error: no such schedule
await parallelFor(rt, 5, () => {}, { schedule: 'auto' });
// @ts-expect-error: strings are not combined as numbers
await reduce(rt, 5, () => 'a', add);
// @ts-expect-error: the elements are numbers
await reduce(rt, 5, () => {}, { into: m, identity: 0n, combine: add });
