import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/runtime.js';

test('right programs compile, and wrong handles or args do not', () => {
  const args = ['node_modules/typescript/bin/tsc', '-p', 'test/types'];
  expect(spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});
