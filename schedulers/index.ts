import type { Policy } from '../lib/core/policy.js';
import { eager } from './eager.js';
import { prio } from './prio.js';
import { random } from './random.js';
import { ws } from './ws.js';

/** The policies that `sched` and `STARPU_SCHED` can name. */
export const BUILT_IN_POLICIES: readonly Policy[] = [eager, prio, random, ws];
