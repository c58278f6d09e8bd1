// Naive arithmetic on { data, nx, ny, ld }, sharing no code with the library.

export const TYPES = [Float32Array, Float64Array];
/** Fills the padding between rows, which nothing may read or write. */
export const PADDING = -77;

export function epsilon(Type) {
  return Type === Float32Array ? 2 ** -23 : 2 ** -52;
}

/** Uniform in [-1, 1), by xorshift. */
export function random(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

export function matrix(Type, ny, nx, entry, { pad = 0, shared = false, offset = 0 } = {}) {
  const ld = nx + pad;
  const length = (ny - 1) * ld + nx;
  const size = Type.BYTES_PER_ELEMENT;
  const buffer = new (shared ? SharedArrayBuffer : ArrayBuffer)((offset + length) * size);
  const data = new Type(buffer, offset * size, length).fill(PADDING);
  for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) data[y * ld + x] = entry(y, x);
  return { data, nx, ny, ld };
}

export function fromRows(rows, Type = Float64Array) {
  return matrix(Type, rows.length, rows[0].length, (y, x) => rows[y][x]);
}

export function at(a, y, x) {
  return a.data[y * a.ld + x];
}

export function map(a, entry) {
  return matrix(Float64Array, a.ny, a.nx, (y, x) => entry(at(a, y, x), y, x));
}

export function copy(a) {
  return map(a, (value) => value);
}

export function transposed(a) {
  return matrix(Float64Array, a.nx, a.ny, (y, x) => at(a, x, y));
}

export function triangleOf(a, upper, unitDiagonal = false) {
  return map(a, (value, y, x) => (y === x ? (unitDiagonal ? 1 : value) : x > y === upper ? value : 0));
}

export function product(a, b) {
  return matrix(Float64Array, a.ny, b.nx, (y, x) => {
    let sum = 0;
    for (let p = 0; p < a.nx; p++) sum += a.data[y * a.ld + p] * b.data[p * b.ld + x];
    return sum;
  });
}

/** The largest difference of two entries; NaN if there is one. */
export function distance(a, b) {
  return map(a, (value, y, x) => Math.abs(value - at(b, y, x))).data.reduce((top, d) => Math.max(top, d));
}

export function paddingIsIntact({ data, nx, ld }) {
  return data.every((value, i) => i % ld < nx || value === PADDING);
}

function norm(a) {
  let top = 0;
  for (let y = 0; y < a.ny; y++) {
    let sum = 0;
    for (let x = 0; x < a.nx; x++) sum += Math.abs(at(a, y, x));
    top = Math.max(top, sum);
  }
  return top;
}

export function backwardError(a, x, b) {
  return norm(map(product(a, x), (value, y, j) => value - at(b, y, j))) / (norm(a) * norm(x) + norm(b));
}

/** Symmetric, with eigenvalues near 4 sqrt(n). */
export function positiveDefinite(Type, n, seed, layout) {
  const noise = matrix(Float64Array, n, n, random(seed));
  const entry = (y, x) => at(noise, Math.max(y, x), Math.min(y, x)) + (y === x ? 4 * Math.sqrt(n) : 0);
  return matrix(Type, n, n, entry, layout);
}

/** How far L L^T is from the lower triangle of `original`. */
export function choleskyError(original, factor) {
  const l = triangleOf(factor, false);
  return distance(triangleOf(product(l, transposed(l)), false), triangleOf(original, false));
}

/** How far L U is from P `original`, which may have more rows than columns. */
export function luError(original, factors, pivots) {
  const order = Array.from({ length: original.ny }, (_, y) => y);
  pivots.forEach((p, i) => ([order[i], order[p]] = [order[p], order[i]]));
  const permuted = map(original, (_, y, x) => at(original, order[y], x));
  return distance(product(triangleOf(factors, false, true), triangleOf(factors, true)), permuted);
}

export function register(rt, { data, nx, ny, ld }) {
  return rt.matrix(data, { nx, ny, ld });
}
