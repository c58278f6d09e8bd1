// A wavefront in jagged two-level tiles: each cell is the sum of those above and left. Run: node examples/wavefront.js
import assert from 'node:assert';
import { realpathSync } from 'node:fs';
import { codelet, filters, init } from 'starpu-ts';

const sweep = codelet({
  name: 'sweep',
  modes: ['w', 'r', 'r'],
  cpu([{ data, nx, ny, ld }, above, left]) {
    for (let y = 0; y < ny; y++) {
      let sum = left.data[y * left.ld + left.nx - 1];
      for (let x = 0; x < nx; x++) {
        const up = y > 0 ? data[(y - 1) * ld + x] : above.data[(above.ny - 1) * above.ld + x];
        data[y * ld + x] = sum = (sum + up) >>> 0;
      }
    }
  },
});

/**
 * Groups count² inner tiles into outer ones, each a list of waves: inner tiles that can run at once. A jagged outer
 * tile leans along the wavefront, so its first wave is as wide as any. A square one starts with a single tile.
 */
export function outerTiles(count, side, { jagged = true } = {}) {
  const outer = new Map();
  for (let wave = 0; wave < 2 * count - 1; wave++) {
    for (let j = Math.max(0, wave - count + 1); j <= Math.min(wave, count - 1); j++) {
      const i = wave - j;
      const [a, b] = [Math.floor((jagged ? wave : i) / side), Math.floor(j / side)];
      if (!outer.has(`${a},${b}`)) outer.set(`${a},${b}`, { a, b, waves: new Map() });
      const { waves } = outer.get(`${a},${b}`);
      waves.set(wave, [...(waves.get(wave) ?? []), [i, j]]);
    }
  }
  const tiles = Array.from(outer.values(), (tile) => ({ ...tile, waves: [...tile.waves.values()] }));
  return tiles.sort((p, q) => p.a + p.b - (q.a + q.b));
}

/** Fills (count · size + 1)² cells, from a first row and column of ones. */
export async function wavefront(rt, { count, size, side }) {
  const n = count * size + 1;
  const cells = new Uint32Array(n * n).fill(1);
  const grid = rt.matrix(cells, { nx: n, ny: n });
  const sizes = [1, ...Array(count).fill(size)];
  const tiles = grid.partition(filters.rows(sizes)).map((band) => band.partition(filters.columns(sizes)));

  // The handles order the inner tiles. The joins keep the workers together, in the few outer tiles that are open.
  const joins = new Map();
  for (const { a, b, waves } of outerTiles(count, side)) {
    const after = [`${a - 1},${b}`, `${a},${b - 1}`, `${a - 1},${b - 1}`].flatMap(
      (at) => joins.get(at) ?? [],
    );
    const tasks = waves
      .flat()
      .map(([i, j]) =>
        rt.submit(sweep, [tiles[i + 1][j + 1], tiles[i][j + 1], tiles[i + 1][j]], undefined, { after }),
      );
    joins.set(`${a},${b}`, rt.submit(null, [], undefined, { after: tasks }));
  }
  await grid.unregister();
  return cells;
}

if (process.argv[1] && realpathSync(process.argv[1]) === import.meta.filename) {
  const rt = await init();
  const cells = await wavefront(rt, { count: 32, size: 32, side: 8 });
  await rt.shutdown();
  console.log(`the last cell is ${cells.at(-1)}`);

  // The cells are Pascal's triangle, so the last is 2048 choose 1024, modulo 2³².
  let choose = 1n;
  for (let k = 1n; k <= 1024n; k++) choose = (choose * (1024n + k)) / k;
  assert.equal(cells.at(-1), Number(choose % 2n ** 32n));
}
