import { describe, test } from 'vitest';
import { expectLines, project, tool } from '../installed.js';
import { as, ATTEMPT, attempts, bare, exporting, OWN, TYPES } from '../programs.js';

describe.concurrent('mistakes', () => {
  test('text that needs its surroundings says so, and any name will do', () => {
    const codelets = [
      bare('outer', '() => outer'),
      bare('meta', '() => import.meta.url'),
      bare('own', "() => { throw new ReferenceError('mine'); }"),
      bare('lone \\ud800', '() => 4'),
    ];
    return expectLines(
      project('module', { 'main.js': attempts(codelets, 'const outer = 1;') }).node('main.js'),
      /^ETASK .*outer is not defined.*pass them in args, or export the codelet and set module/,
      /^EINVAL .*codelet meta does not compile by itself.*set module/,
      /^ETASK .*ReferenceError: mine$/,
      '4',
    );
  });

  test('names that tsc added are explained', async () => {
    const codelets = [bare('helper', 'async () => 1'), bare('imports', '() => sep')];
    const { node } = project('commonjs', {
      'main.ts': attempts(codelets, "import { sep } from 'node:path';"),
    });
    await node(
      tool('typescript/bin/tsc'),
      'main.ts',
      '--noCheck',
      '--target',
      'es2016',
      '--module',
      'commonjs',
    );
    await expectLines(
      node('main.js'),
      /^ETASK .*__awaiter looks like a helper.*ES2022/,
      /^ETASK .*node_path_1 looks like .* an import/,
    );
  });

  test.each(TYPES)('a missing export and two codelets of one name, in a %s project', (type) => {
    const { node } = project(type, {
      'k.js': as(
        type,
        exporting(`
        export const hidden = () => ${bare('hidden', '() => 1', OWN)};
        const make = (n) => ${bare('made', '() => n', OWN)};
        export const made = [make(1), make(2)];
        export const shown = ${bare('twin', '() => 1', OWN)};
        export const twin = () => ${bare('twin', '() => 2', OWN)};
        export const moody = { get now() { throw new Error('not here'); }, fine: ${bare('fine', '() => 4', OWN)} };`),
      ),
      'main.js': as(
        type,
        attempts(
          `k.hidden(), k.made[1], k.twin(), k.moody.fine, ${bare('same', '() => 1')}, ${bare('same', '() => 2')}`,
          "import * as k from './k.js';",
        ),
      ),
    });
    return expectLines(
      node('main.js'),
      /^EINVAL .*k\.js does not export the codelet 'hidden'; export it/,
      /^EINVAL .*more than one codelet named 'made'; rename one/,
      /^EINVAL .*more than one codelet named 'twin'; rename one/,
      '4',
      '1',
      /^EINVAL two different codelets are named 'same'; rename one/,
    );
  });
});

describe.concurrent('a module that is the entry script', () => {
  const REFUSED = /^EINVAL .*main\.js calls init when it is imported.*module of its own/;
  const own = bare('own', '() => 1', OWN);
  const run = `attempt(own, own, ${bare('text', '() => 4')}).then(console.log)`;
  const strict = `${run}.catch((error) => { console.error(error); process.exit(1); })`;

  test.each([
    ['module', 'exports it, with top-level await', `export const own = ${own};\nawait ${strict}`],
    ['module', 'exports it, without top-level await', `export const own = ${own};\n${strict}`],
    ['module', 'does not export it', `const own = ${own};\nawait ${run}`],
    ['commonjs', 'exports it', `export const own = ${own};\n${run}`],
  ])('is refused: a %s that %s', (type, _, text) =>
    expectLines(
      project(type, { 'main.js': as(type, `${ATTEMPT}\n${text}`) }).node('main.js'),
      REFUSED,
      REFUSED,
      '4',
    ),
  );

  test('runs if only the main thread calls init', () => {
    const text = `import { isMainThread } from 'node:worker_threads';\nexport const own = ${own};\nif (isMainThread) await ${run}`;
    return expectLines(
      project('module', { 'main.js': `${ATTEMPT}\n${text}` }).node('main.js'),
      '1',
      '1',
      '4',
    );
  });

  test('is refused if it calls init only after it has been imported', () => {
    const waits = bare('own', '() => (globalThis.proceed(), new Promise(() => {}))', OWN);
    const text = `import { isMainThread } from 'node:worker_threads';
      export const own = ${waits};
      new Promise((resolve) => (isMainThread ? resolve() : (globalThis.proceed = resolve)))
        .then(() => attempt(own))
        .then(console.log);`;
    const running = project('module', { 'main.js': `${ATTEMPT}\n${text}` }).node('main.js');
    return expectLines(running, /^EWORKER .*must not start a runtime.*module of its own/);
  });

  test('is refused with starpu_init too', () => {
    const { node } = project('module', {
      'main.js': `import * as starpu from 'starpu-ts/compat';
        export const cl = { name: 'own', module: import.meta.url, cpu_func() {} };
        starpu.starpu_init(null).then(() => {
          starpu.starpu_task_submit(Object.assign(starpu.starpu_task_create(), { cl }));
          return starpu.starpu_shutdown().catch((error) => console.log(error.code, error.message));
        });`,
    });
    return expectLines(node('main.js'), REFUSED);
  });

  test('two modules that import a runtime both fail, and neither hangs', () => {
    const uses = (name) =>
      exporting(`import './rt.js';\nexport const ${name} = ${bare(name, '() => 1', OWN)};`);
    const { node } = project('module', {
      'rt.js': "import { init } from 'starpu-ts';\nexport const rt = await init();",
      'a.js': uses('a'),
      'b.js': uses('b'),
      'main.js': attempts('a, b', "import { a } from './a.js';\nimport { b } from './b.js';"),
    });
    return expectLines(node('main.js'), /^EINVAL .*a\.js calls init/, /^EINVAL .*b\.js.* calls init/);
  });
});
