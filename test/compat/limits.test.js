import * as starpu from 'starpu-ts/compat';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../dist/lib/settings.js';

test.each([
  ['STARPU_NMAXCPUS', 'ncpus'],
  ['STARPU_MAXGORDONDEVS', 'nspus'],
  ['STARPU_MAXOPENCLDEVS', 'nopencl'],
])('%s is the most that the option %s takes', (constant, option) => {
  expect(() => resolveSettings({ [option]: starpu[constant] })).not.toThrow();
  expect(() => resolveSettings({ [option]: starpu[constant] + 1 })).toThrow(option);
});
