import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { expectLines, project } from '../installed.js';
import { attempts, bare, kernels, main, moduleIn, TOURED } from '../programs.js';

describe.concurrent.each(['esm', 'cjs'])('bundled by esbuild as %s, minified', (format) => {
  const type = format === 'esm' ? 'module' : 'commonjs';
  async function bundle(files, options) {
    const made = project(type, files);
    const { warnings } = await build({
      absWorkingDir: made.folder,
      entryPoints: Object.keys(files),
      outdir: 'out',
      bundle: true,
      minify: true,
      platform: 'node',
      format,
      logLevel: 'silent',
      ...options,
    });
    expect(warnings).toEqual([]);
    return made;
  }

  test.each([[['starpu-ts']], [[]]])('runs with these external: %j', async (external) => {
    const module = format === 'esm' ? "new URL('kernels.js', import.meta.url)" : "__dirname + '/kernels.js'";
    const { node } = await bundle(
      { 'kernels.js': kernels({ module }), 'main.js': main('./kernels.js') },
      { external },
    );
    await expectLines(node('out/main.js'), TOURED);
  });

  test('runs text, and explains an outer variable and a module that became the program', async () => {
    const codelets = [
      bare('text', '() => 4'),
      bare('outer', '() => list.pop()'),
      bare('own', '() => 1', moduleIn(type)),
    ];
    const { node } = await bundle({ 'main.js': attempts(codelets, 'const list = [1];') });
    await expectLines(
      node('out/main.js'),
      '4',
      /^ETASK .*outer variables/,
      /^EINVAL .*main\.js calls init.*bundle/,
    );
  });

  test('says what to install where the package is not', async () => {
    const { folder } = await bundle({ 'main.js': attempts('') });
    const away = project(type, {}, { outside: `away-${format}` });
    renameSync(join(folder, 'out/main.js'), join(away.folder, 'main.js'));
    expect(await away.node('main.js')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(
        /StarpuError\]?: .*main\.js cannot find them; run "npm install starpu-ts"/,
      ),
    });
  });

  test('says to mark the package as external if the bundler copied it in', async () => {
    const program =
      "import { init } from 'starpu-ts';\ninit().catch((error) => console.log(error.code, error.message));";
    const { node } = await bundle({ 'main.js': program }, { conditions: [] });
    await expectLines(node('out/main.js'), /^EINVAL .*--external:starpu-ts/);
  });
});
