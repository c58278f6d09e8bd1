// Moving and splitting row-major blocks. A pitch is the distance between two rows in bytes.
import { bytes, lanes } from './vectors';

export function copy<T>(rows: i32, columns: i32, from: usize, fromPitch: i32, to: usize, toPitch: i32): void {
  const end = bytes<T>(columns);
  for (let i = 0; i < rows; i++, from += fromPitch, to += toPitch) {
    let at = 0;
    for (; at + 16 <= end; at += 16) v128.store(to + at, v128.load(from + at));
    for (; at < end; at += bytes<T>(1)) store<T>(to + at, load<T>(from + at));
  }
}

/** `rows` and `columns` describe the source. */
export function transpose<T>(
  rows: i32,
  columns: i32,
  from: usize,
  fromPitch: i32,
  to: usize,
  toPitch: i32,
): void {
  const side = lanes<T>();
  const wholeRows = rows & -side;
  const wholeColumns = columns & -side;
  for (let i = 0; i < wholeRows; i += side) {
    let source = from + i * fromPitch;
    let target = to + bytes<T>(i);
    for (let j = 0; j < wholeColumns; j += side, source += 16, target += side * toPitch) {
      const r0 = v128.load(source);
      const r1 = v128.load(source + fromPitch);
      if (sizeof<T>() === 8) {
        v128.store(target, v128.shuffle<f64>(r0, r1, 0, 2));
        v128.store(target + toPitch, v128.shuffle<f64>(r0, r1, 1, 3));
      } else {
        const r2 = v128.load(source + 2 * fromPitch);
        const r3 = v128.load(source + 3 * fromPitch);
        const low01 = v128.shuffle<f32>(r0, r1, 0, 4, 1, 5);
        const low23 = v128.shuffle<f32>(r2, r3, 0, 4, 1, 5);
        const high01 = v128.shuffle<f32>(r0, r1, 2, 6, 3, 7);
        const high23 = v128.shuffle<f32>(r2, r3, 2, 6, 3, 7);
        v128.store(target, v128.shuffle<f64>(low01, low23, 0, 2));
        v128.store(target + toPitch, v128.shuffle<f64>(low01, low23, 1, 3));
        v128.store(target + 2 * toPitch, v128.shuffle<f64>(high01, high23, 0, 2));
        v128.store(target + 3 * toPitch, v128.shuffle<f64>(high01, high23, 1, 3));
      }
    }
  }
  for (let i = wholeColumns === columns ? wholeRows : 0; i < rows; i++) {
    for (let j = i < wholeRows ? wholeColumns : 0; j < columns; j++) {
      store<T>(to + j * toPitch + bytes<T>(i), load<T>(from + i * fromPitch + bytes<T>(j)));
    }
  }
}

/** Where a recursion cuts `n > base`: near the middle, at a multiple of `base` so that register tiles are full. */
export function split(n: i32, base: i32): i32 {
  return ((n + base - 1) / base / 2) * base;
}
