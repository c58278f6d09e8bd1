// Runs every js and ts block of the manual, as a program of its own, in a project that also has `files/`.
// It must succeed, leave stderr empty, and print exactly the comments behind its calls of console.log.
//
//   ```js continued   goes at the end of the page's last program
//   ```js opencl      needs an OpenCL device
//   ```js mpi         runs on two ranks
//   // NAME.js        as its first line: the page's other programs can import it, and no block continues it
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch, libraries } from '../mpi/support.js';
import { hasOpenCL } from '../support/opencl.js';
import { root, runProject } from '../support/runtime.js';
import { PAGES, parse, readPage } from './pages.js';

const MARKS = ['continued', 'opencl', 'mpi'];
// Any other language is refused, so that a block marked `javascript` does not go untested.
const NOT_CODE = ['', 'sh', 'json', 'text', 'c'];
const TSC = [
  join(root, 'node_modules/typescript/bin/tsc'),
  ...'--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(' '),
  '--typeRoots',
  join(root, 'node_modules/@types'),
];

const mpi = libraries.find(({ isAbsent }) => !isAbsent);
const folder = join(root, 'test/docs/files');
const common = {
  'package.json': '{ "type": "module" }',
  ...Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file))])),
};

function programsOf(page, blocks) {
  const programs = [];
  for (const { line, language, marks, code } of blocks) {
    if (NOT_CODE.includes(language)) continue;
    if (!['js', 'ts'].includes(language) || marks.some((mark) => !MARKS.includes(mark)))
      throw new Error(`${page}:${line}: a sample is js or ts, and its marks are ${MARKS.join(', ')}.`);
    if (marks.includes('continued')) {
      const program = programs.findLast(({ isNamed }) => !isNamed);
      if (!program) throw new Error(`${page}:${line}: there is no program to continue.`);
      program.code += code;
      program.marks.push(...marks);
    } else {
      const [, name] = /^\/\/ ([\w-]+\.[cm]?[jt]s)\n/.exec(code) ?? [];
      const file = name ?? `line-${line}.${language}`;
      programs.push({ line, language, marks: [...marks], code, file, isNamed: name !== undefined });
    }
  }
  return programs;
}

const promisedOutput = (code) =>
  [...code.matchAll(/console\.log\(.*?; +\/\/ (.*)/g)].map(([, text]) => `${text}\n`).join('');

function run({ language, marks, code, file }, files) {
  if (marks.includes('mpi')) return launch(mpi, 2, ['--input-type=module', '-e', code]);
  const loader = language === 'ts' ? { args: ['--import', 'tsx', file], links: ['tsx'] } : { args: [file] };
  return runProject(files, { ...loader, env: { STARPU_PERF_MODEL_DIR: 'models' } });
}

for (const page of PAGES) {
  const programs = programsOf(page, readPage(page).blocks);
  const files = { ...common, ...Object.fromEntries(programs.map(({ file, code }) => [file, code])) };

  for (const program of programs) {
    const { line, marks, code } = program;
    const cannotRun = (marks.includes('opencl') && !hasOpenCL) || (marks.includes('mpi') && !mpi);
    test.skipIf(cannotRun)(`${page}:${line} prints what it says`, async () => {
      expect(await run(program, files)).toEqual({ status: 0, stdout: promisedOutput(code), stderr: '' });
    });
  }

  const typed = programs.filter(({ language }) => language === 'ts').map(({ file }) => file);
  test.each(typed)(`the TypeScript of ${page} compiles: %s`, async (file) => {
    expect(await runProject(files, { args: [...TSC, file] })).toMatchObject({ status: 0, stdout: '' });
  });
}

test("the tutorial's last step makes a report of its program", async () => {
  const [main, kernels] = programsOf('docs/tutorial.md', readPage('docs/tutorial.md').blocks);
  const steps = `import { execFileSync } from 'node:child_process';
    import { readdirSync, readFileSync } from 'node:fs';
    const node = (args, env) => execFileSync(process.execPath, args, { stdio: 'pipe', env: { ...process.env, ...env } });
    node(['main.js'], { STARPU_FXT_PREFIX: 'traces' });
    const trace = 'traces/' + readdirSync('traces').find((file) => file.startsWith('prof_file_'));
    node(['node_modules/starpu-ts/dist/lib/cli/main.js', 'trace', trace, '--html', 'report.html']);
    console.log(readFileSync('report.html', 'utf8'));`;
  const files = { ...common, 'main.js': main.code, [kernels.file]: kernels.code, 'main.mjs': steps };
  expect(await runProject(files)).toMatchObject({ status: 0, stdout: expect.stringContaining('"root"') });
});

test('no sample is passed over', () => {
  const found = (text) => programsOf('page', parse(text).blocks).map(({ code }) => code);
  expect(found('- item\n  ```js\n  a\n  ```\n> ~~~ts\n> b\n> ~~~\n```ts continued\nc\n```')).toEqual([
    'a\n',
    'b\nc\n',
  ]);
  expect(() => found('```javascript\na\n```')).toThrow('js or ts');
  expect(() => found('```js skip\na\n```')).toThrow('its marks');
  expect(() => found('```js continued\na\n```')).toThrow('no program');
  expect(() => found('```js\na')).toThrow('never closed');
});
