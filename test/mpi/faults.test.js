import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launch, libraries, shareOf } from './support.js';

/** How a job ends is up to the launcher, so these run under each. */
const ENDINGS = [
  ['task', [/rank 1 ends the job/, /kernel trouble/, /last words of a kernel/]],
  ['throws', [/rank 1 exits before/, /program trouble/, /last words/]],
  ['exits', [/rank 1 exits before/]],
  ['killed', [/signal 9/]],
  ['leaves', [/rank 1 is shutting down, and will never send a message/, /Error: trouble before a finally/]],
];

/** These are found above the library and end in one of those ways, so the libraries share them out. */
const FINDINGS = [
  ['spoiled', [/rank 1 ends the job/, /kernel trouble/]],
  ['forgets', [/rank 1 exits before/]],
  ['unheard', [/will never receive a message/, /Error: trouble before a finally/]],
  ['tag', [/will never send a message with tag 0/]],
  ['size', [/takes 8 bytes, and rank 1 has sent 12/]],
  ['part', [/rank 1 ends the job.*written outside cluster.submit/]],
  ['parent', [/rank 1 ends the job.*written outside cluster.submit/]],
  ['whole', [/rank 1 ends the job.*written outside cluster.submit/]],
  ['fetched', [/rank 0 ends the job.*written outside cluster.submit/]],
];

function expectEnded({ status, stdout, stderr }, messages) {
  const output = stdout.replaceAll(/\.{9,}/g, '') + stderr;
  expect(status, output).toBeGreaterThan(0);
  for (const message of messages) expect(output).toMatch(message);
}

for (const library of libraries) {
  describe.skipIf(library.isAbsent).concurrent(`${library.name} ends the job`, () => {
    test.each([...ENDINGS, ...shareOf(library, FINDINGS)])('on the fault %j', async (fault, messages) => {
      const job = await launch(library, 2, ['test/mpi/programs/faults.js', fault]);
      expectEnded(job, [...messages, /first words of rank 0/, /first words of rank 1/]);
    });

    test('if a rank never joins', async ({ onTestFinished }) => {
      const folder = mkdtempSync(join(tmpdir(), 'starpu-mpi-'));
      onTestFinished(() => rmSync(folder, { recursive: true }));
      const job = await launch(library, 2, ['test/mpi/programs/faults.js', 'absent', join(folder, 'gone')], {
        STARPU_MPI_JOIN_TIMEOUT: '1',
      });
      expectEnded(job, [/early trouble/]);
    });

    const other = libraries.find((each) => each !== library);
    test.skipIf(other.isAbsent)("with the other launcher's library", async () => {
      const job = await launch(library, 2, ['examples/mpi/cholesky.js'], { STARPU_MPI_LIBRARY: other.file });
      expectEnded(job, [/has started 2 ranks, and the MPI library sees 1/]);
    });
  });
}
