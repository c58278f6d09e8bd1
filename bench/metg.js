// Efficiency against granularity, and METG(50%), as Task Bench (Slaughter et al., SC20) defines them.

/** `runs` are `{ iterations, microseconds }` of wall time a task, the largest task first. */
export function efficiencyCurve(runs, workers) {
  const peak = Math.max(...runs.map(({ iterations, microseconds }) => iterations / microseconds));
  return runs.map(({ iterations, microseconds }) => ({
    granularity: microseconds * workers,
    efficiency: iterations / microseconds / peak,
  }));
}

/** The granularity at which the curve falls below a half for good, between its points on a logarithmic scale. */
export function metg(curve) {
  const last = curve.findLastIndex(({ efficiency }) => efficiency >= 0.5);
  const [above, below] = curve.slice(last);
  if (!below) return above.granularity;
  const share = (above.efficiency - 0.5) / (above.efficiency - below.efficiency);
  return above.granularity * (below.granularity / above.granularity) ** share;
}
