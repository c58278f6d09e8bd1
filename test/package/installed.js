/** Projects that have the packed package installed, as a user's has. */
import { execFile, execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { root } from '../support/runtime.js';

export const tool = (path) => join(root, 'node_modules', path);

let top;
let count = 0;

/** Installs once, in the folder above all projects. The cache of `npm ci` usually has every dependency. */
export function installPackage() {
  beforeAll(() => {
    top = realpathSync(mkdtempSync(join(tmpdir(), 'starpu-ts-')));
    const home = join(top, 'home');
    write(home, { 'package.json': '{}' });
    const npm = (command, cwd) => execSync(`npm ${command}`, { cwd, encoding: 'utf8', stdio: 'pipe' });
    const archive = npm(`pack --ignore-scripts --silent --pack-destination "${home}"`, root).trim();
    npm(`install ./${archive} --prefer-offline --ignore-scripts --omit=optional --no-audit --no-fund`, home);
  });
  afterAll(() => rmSync(top, { recursive: true, force: true }));
}

function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** With `outside`, the name of a folder from which the installation cannot be seen. */
export function project(type, files, { outside } = {}) {
  const folder = outside ? join(top, outside) : join(top, 'home', `project-${count++}`);
  write(folder, { 'package.json': JSON.stringify({ type }), ...files });
  // The inner runner must not take itself for a part of this one.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('VITEST')));
  const options = { cwd: folder, env: { ...env, STARPU_NCPU: '1', NO_COLOR: '1' }, timeout: 100_000 };
  return {
    folder,
    copyInstallation: () =>
      cpSync(join(top, 'home/node_modules'), join(folder, 'node_modules'), { recursive: true }),
    copyTsx() {
      for (const name of ['tsx', 'esbuild', '@esbuild'])
        cpSync(tool(name), join(folder, 'node_modules', name), { recursive: true });
    },
    node: (...args) =>
      new Promise((resolve) =>
        execFile(process.execPath, args, options, (error, stdout, stderr) =>
          resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
        ),
      ),
  };
}

/** The program ends well and quietly, and prints lines that equal or match these. */
export async function expectLines(running, ...lines) {
  const { status, stdout, stderr } = await running;
  expect({ status, stderr, lines: stdout.trimEnd().split('\n') }).toEqual({
    status: 0,
    stderr: '',
    lines: lines.map((line) => (line instanceof RegExp ? expect.stringMatching(line) : line)),
  });
}
