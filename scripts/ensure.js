// Installs and builds whatever is missing or stale, so that one npm command works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { isBuilt, isInstalled, root } from './stamps.js';

function run(command) {
  // Stdout stays clean for the command that follows, which may print JSON.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!isInstalled()) run('npm ci --include=dev --no-audit --no-fund');
if (!isBuilt()) run('npm run --silent build');
