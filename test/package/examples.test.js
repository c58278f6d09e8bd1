import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runProject } from '../support/runtime.js';

// Those of MPI need a launcher, and test/mpi runs them.
const examples = readdirSync(join(root, 'examples')).filter((file) => file !== 'mpi');

test.each(examples)('examples/%s checks its own answer', (file) => {
  expect(spawnSync(process.execPath, [join(root, 'examples', file)], { encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test.each(['README.md', 'docs/cell.md'])('the program in %s prints what it says', async (page) => {
  const [, program] = /```js\n(import[^]*?)```/.exec(readFileSync(join(root, page), 'utf8'));
  const [, promised] = /console\.log.*\/\/ (.*)/.exec(program);
  expect(await runProject({ 'main.mjs': program })).toEqual({
    status: 0,
    stdout: `${promised}\n`,
    stderr: '',
  });
});

test('the lock file names no registry', () => {
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
