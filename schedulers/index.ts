import type { Policy } from '../lib/core/policy.js';
import { dm } from './dm.js';
import { dmda } from './dmda.js';
import { dmdar } from './dmdar.js';
import { dmdas } from './dmdas.js';
import { eager } from './eager.js';
import { heft } from './heft.js';
import { pgreedy } from './pgreedy.js';
import { pheft } from './pheft.js';
import { prio } from './prio.js';
import { random } from './random.js';
import { ws } from './ws.js';

/** The policies that `sched` and `STARPU_SCHED` can name. */
export const BUILT_IN_POLICIES: readonly Policy[] = [
  eager,
  prio,
  random,
  ws,
  dm,
  dmda,
  dmdar,
  dmdas,
  heft,
  pgreedy,
  pheft,
];
