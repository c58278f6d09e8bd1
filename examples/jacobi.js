// A Jacobi stencil in bands of rows, synchronised by neighbours and by a barrier. Run: node examples/jacobi.js
import assert from 'node:assert';
import { realpathSync } from 'node:fs';
import { codelet, filters, init } from 'starpu-ts';

// Each inner cell becomes the mean of its four neighbours, and the border stays.
const relax = codelet({
  name: 'relax',
  modes: ['w', 'r', 'r', 'r'],
  cpu([out, above, band, below], { isFirst, isLast }) {
    const { nx, ny } = band;
    const rowOf = ({ data, ld }, y) => data.subarray(y * ld, y * ld + nx);
    for (let y = 0; y < ny; y++) {
      const [to, row] = [rowOf(out, y), rowOf(band, y)];
      to.set(row);
      if ((isFirst && y === 0) || (isLast && y === ny - 1)) continue;
      const up = y > 0 ? rowOf(band, y - 1) : rowOf(above, above.ny - 1);
      const down = y < ny - 1 ? rowOf(band, y + 1) : rowOf(below, 0);
      for (let x = 1; x < nx - 1; x++) to[x] = (up[x] + down[x] + row[x - 1] + row[x + 1]) / 4;
    }
  },
});

/** Gives the tasks by step and band, and a promise of the last grid. Band 0 starts after the tasks or tags in `hold`. */
export function jacobi(rt, grid, { n, bands, steps, barrier, hold = [] }) {
  const arrays = [grid.slice(), new Float64Array(n * n)];
  const handles = arrays.map((array) => rt.matrix(array, { nx: n, ny: n }));
  let [from, to] = handles.map((handle) => handle.partition(filters.rows(bands)));
  const tasks = [];
  for (let step = 0; step < steps; step++) {
    // The handles alone make a band wait for its two neighbours. A join makes it wait for all bands.
    const after = barrier ? [rt.submit(null, [], undefined, { after: tasks.at(-1) })] : [];
    tasks[step] = from.map((band, b) =>
      rt.submit(
        relax,
        [to[b], from[b - 1] ?? band, band, from[b + 1] ?? band],
        { isFirst: b === 0, isLast: b === bands - 1 },
        { after: step === 0 && b === 0 ? hold : after },
      ),
    );
    [from, to] = [to, from];
  }
  const result = Promise.all(handles.map((handle) => handle.unregister())).then(() => arrays[steps % 2]);
  return { tasks, result };
}

export function serialJacobi(grid, { n, steps }) {
  let [from, to] = [grid.slice(), grid.slice()];
  for (let step = 0; step < steps; step++, [from, to] = [to, from])
    for (let y = 1; y < n - 1; y++)
      for (let i = y * n + 1; i < y * n + n - 1; i++)
        to[i] = (from[i - n] + from[i + n] + from[i - 1] + from[i + 1]) / 4;
  return from;
}

if (process.argv[1] && realpathSync(process.argv[1]) === import.meta.filename) {
  const size = { n: 256, bands: 8, steps: 30 };
  const grid = Float64Array.from({ length: size.n ** 2 }, (_, i) => Math.sin(i));
  const expected = serialJacobi(grid, size);
  const rt = await init();
  await jacobi(rt, grid, size).result; // so that neither of the two pays for compiling
  for (const barrier of [false, true]) {
    const start = rt.now();
    const result = await jacobi(rt, grid, { ...size, barrier }).result;
    console.log(`by ${barrier ? 'a barrier: ' : 'neighbours:'} ${((rt.now() - start) / 1000).toFixed(1)} ms`);
    assert.deepEqual(result, expected);
  }
  console.log('both equal the serial sweep, bit for bit');
  await rt.shutdown();
}
