// Runs the tests under each supported Node. Arguments go to vitest; STARPU_TS_TEST_NODES=22,24 picks versions.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { root } from './stamps.js';

const versions = (process.env.STARPU_TS_TEST_NODES || '20,22,24').split(',').map((each) => each.trim());
if (!versions.every((version) => /^\d+(\.\d+){0,2}$/.test(version))) {
  console.error('STARPU_TS_TEST_NODES must list versions, such as 20,22.18');
  process.exit(2);
}

/** The package `node` fetches one of these in an install script. Asking for it directly needs no script. */
function binaryPackage() {
  const { platform, arch } = process;
  if (platform === 'win32') return `node-win-${arch === 'ia32' ? 'x86' : arch}`;
  return `node-${platform === 'darwin' && arch === 'arm64' ? 'bin-darwin' : platform}-${arch}`;
}

/** Gives the path of the program, or undefined if npm could not install it. */
function install(version) {
  const folder = join(root, 'node_modules/.cache/nodes', version);
  const name = binaryPackage();
  const node = join(folder, 'node_modules', name, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
  if (existsSync(node)) return node;
  mkdirSync(folder, { recursive: true });
  // Without one, npm would install into the project above.
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  const command = `npm install ${name}@${version} --ignore-scripts --no-package-lock --no-audit --no-fund`;
  spawnSync(command, { cwd: folder, shell: true, stdio: 'inherit' });
  return existsSync(node) ? node : undefined;
}

function test(version) {
  const node = install(version);
  if (node === undefined) return 'could not be installed';
  console.log(`Node ${spawnSync(node, ['--version'], { encoding: 'utf8' }).stdout.trim()}`);
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', ...process.argv.slice(2)];
  // First on PATH, for the child processes that start `node` by name.
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  return spawnSync(node, vitest, { cwd: root, env, stdio: 'inherit' }).status === 0 ? 'passed' : 'failed';
}

const outcomes = versions.map(test);
versions.forEach((version, index) => console.log(`Node ${version}: ${outcomes[index]}`));
process.exitCode = outcomes.every((outcome) => outcome === 'passed') ? 0 : 1;
