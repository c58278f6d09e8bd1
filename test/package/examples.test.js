import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../support/runtime.js';

// Those of MPI need a launcher, and test/mpi runs them.
const examples = readdirSync(join(root, 'examples')).filter((file) => file !== 'mpi');

test.each(examples)('examples/%s checks its own answer', (file) => {
  const TMPDIR = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(TMPDIR, { recursive: true }));
  const options = { encoding: 'utf8', env: { ...process.env, TMPDIR } };
  expect(spawnSync(process.execPath, [join(root, 'examples', file)], options)).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test('the lock file names no registry', () => {
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});

test('ten queens by nested tasks stand in the known 724 ways', () => {
  const { stdout } = spawnSync(process.execPath, [join(root, 'examples/queens.js'), '10'], {
    encoding: 'utf8',
  });
  expect(stdout).toContain(' 724 ways');
});
