// npm run bench [-- SECTION...]. The method is in docs/performance.md.
import { topology } from 'starpu-ts';
import { cell } from './cell.js';
import { granularity } from './granularity.js';
import { fused, kernels } from './kernels.js';
import { layers } from './layers.js';
import { WORKERS } from './measure.js';
import { models, simulation } from './models.js';
import { mpi } from './mpi.js';
import { overhead } from './overhead.js';
import { scaling } from './scaling.js';
import { soak } from './soak.js';
import { tracing } from './tracing.js';
import { waiting } from './waiting.js';

const sections = {
  overhead,
  granularity,
  waiting,
  kernels,
  fused,
  scaling,
  layers,
  cell,
  models,
  simulation,
  tracing,
  mpi,
  soak,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections);
const unknown = chosen.find((name) => !Object.hasOwn(sections, name));
if (unknown) {
  console.error(`no section ${unknown}; there are ${Object.keys(sections).join(', ')}`);
  process.exit(2);
}
const { model, usableCores } = await topology();
console.log(`${model}, ${usableCores} cores, Node ${process.versions.node}, ${WORKERS} workers each.`);
console.log(`Real time unless it says otherwise: the median of alternating runs, and their range.\n`);
for (const name of chosen) await sections[name]();
