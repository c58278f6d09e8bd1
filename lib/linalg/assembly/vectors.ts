// Operations on runs of consecutive elements.

export function lanes<T>(): i32 {
  return 16 / sizeof<T>();
}

/** The length of `count` elements in bytes. */
export function bytes<T>(count: i32): i32 {
  return count * <i32>sizeof<T>();
}

export function dot<T extends number>(n: i32, x: usize, y: usize): T {
  const end = bytes<T>(n);
  let sums = v128.splat<T>(0);
  let at = 0;
  for (; at + 16 <= end; at += 16) {
    sums = v128.add<T>(sums, v128.mul<T>(v128.load(x + at), v128.load(y + at)));
  }
  let sum = v128.extract_lane<T>(sums, 0) + v128.extract_lane<T>(sums, 1);
  if (sizeof<T>() === 4) sum += <T>(f32x4.extract_lane(sums, 2) + f32x4.extract_lane(sums, 3));
  for (; at < end; at += bytes<T>(1)) sum += load<T>(x + at) * load<T>(y + at);
  return sum;
}

/** y += alpha x */
export function axpy<T extends number>(n: i32, alpha: T, x: usize, y: usize): void {
  const end = bytes<T>(n);
  const factor = v128.splat<T>(alpha);
  let at = 0;
  for (; at + 16 <= end; at += 16) {
    v128.store(y + at, v128.add<T>(v128.load(y + at), v128.mul<T>(factor, v128.load(x + at))));
  }
  for (; at < end; at += bytes<T>(1)) store<T>(y + at, load<T>(y + at) + alpha * load<T>(x + at));
}

export function multiply<T extends number>(n: i32, x: usize, factor: T): void {
  const end = bytes<T>(n);
  const factors = v128.splat<T>(factor);
  let at = 0;
  for (; at + 16 <= end; at += 16) v128.store(x + at, v128.mul<T>(v128.load(x + at), factors));
  for (; at < end; at += bytes<T>(1)) store<T>(x + at, load<T>(x + at) * factor);
}

/** A true division: the reciprocal of a subnormal divisor would overflow. */
export function divide<T extends number>(n: i32, x: usize, divisor: T): void {
  const end = bytes<T>(n);
  const divisors = v128.splat<T>(divisor);
  let at = 0;
  for (; at + 16 <= end; at += 16) v128.store(x + at, v128.div<T>(v128.load(x + at), divisors));
  for (; at < end; at += bytes<T>(1)) store<T>(x + at, load<T>(x + at) / divisor);
}

export function swap<T>(n: i32, x: usize, y: usize): void {
  const end = bytes<T>(n);
  let at = 0;
  for (; at + 16 <= end; at += 16) {
    const held = v128.load(x + at);
    v128.store(x + at, v128.load(y + at));
    v128.store(y + at, held);
  }
  for (; at < end; at += bytes<T>(1)) {
    const held = load<T>(x + at);
    store<T>(x + at, load<T>(y + at));
    store<T>(y + at, held);
  }
}

/** The first index of the largest magnitude. NaN is passed over; if there is nothing else, the index is 0. */
export function indexOfLargest<T extends number>(n: i32, x: usize): i32 {
  const end = bytes<T>(n);
  let tops = v128.splat<T>(0);
  let at = 0;
  for (; at + 16 <= end; at += 16) tops = v128.pmax<T>(tops, v128.abs<T>(v128.load(x + at)));
  for (; at < end; at += bytes<T>(1)) tops = v128.pmax<T>(tops, v128.abs<T>(v128.load_splat<T>(x + at)));
  // Spread the maximum over all lanes.
  tops = v128.pmax<T>(tops, v128.shuffle<f64>(tops, tops, 1, 0));
  if (sizeof<T>() === 4) tops = v128.pmax<T>(tops, v128.shuffle<f32>(tops, tops, 1, 0, 3, 2));

  at = 0;
  while (at + 16 <= end && !v128.any_true(v128.eq<T>(tops, v128.abs<T>(v128.load(x + at))))) at += 16;
  const top = v128.extract_lane<T>(tops, 0);
  for (; at < end; at += bytes<T>(1)) if (abs<T>(load<T>(x + at)) === top) return at / bytes<T>(1);
  return 0;
}
