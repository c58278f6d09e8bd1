// Compiles the TypeScript and the SIMD kernels into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildKernels } from './build-kernels.js';
import { joinModules } from './join-modules.js';
import { joinPage } from './join-page.js';
import { buildStamp, root, sourceDigest } from './stamps.js';

const digest = sourceDigest();
rmSync(join(root, 'dist'), { recursive: true, force: true });
// Diagnostics go to stderr: `npm pack --json` runs this script and owns stdout.
for (const project of ['.', 'lib/trace/report/page']) {
  execFileSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '--project', project], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
}
joinPage();
await joinModules();
await buildKernels();
chmodSync(join(root, 'dist/lib/cli/main.js'), 0o755);
writeFileSync(buildStamp, digest);
