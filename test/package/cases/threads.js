import { describe, test } from 'vitest';
import { expectLines, project } from '../installed.js';
import { as, attempts, bare, exporting, OWN, TYPES } from '../programs.js';

describe.concurrent("Node's options", () => {
  const imported = "import { k } from './k.js';";
  const files = {
    'k.js': exporting(`export const k = ${bare('k', '() => globalThis.preloaded', OWN)};`),
    'preload.cjs': 'globalThis.preloaded = 8;',
    'main.js': attempts('k', imported),
  };

  test.each([
    [['--input-type=module', '--require', './preload.cjs']],
    [
      [
        '--input-type',
        'module',
        '--title',
        'a',
        '--max-old-space-size=500',
        '--import',
        './preload.cjs',
        '--expose-gc',
      ],
    ],
  ])('a program given as text runs with %j', (options) =>
    expectLines(project('module', files).node(...options, '-e', files['main.js']), '8'),
  );

  test('workers inherit a preload beside options of the whole process', () =>
    expectLines(
      project('module', files).node('--stack-size=900', '--expose-gc', '-r', './preload.cjs', 'main.js'),
      '8',
    ));

  test.each(TYPES)('a %s program given as text cannot be a module', (type) => {
    const own = `try { ${bare('own', '() => 1', OWN)} } catch (error) { console.log(error.message); }`;
    const options = type === 'module' ? ['--input-type=module'] : [];
    const running = project(type, {}).node(
      ...options,
      '-e',
      as(type, attempts(bare('text', '() => 4'), own)),
    );
    return expectLines(running, /no file for workers to import; leave out module/, '4');
  });
});

describe.concurrent('a worker that cannot start', () => {
  const starts = (options, before = '') => `import { init } from 'starpu-ts';\n${before}
    await init(${options}).then(() => console.log('started'), (error) => console.log(error.code, error.message));`;
  const inWorkers = (action) =>
    `if (!process.getBuiltinModule('node:worker_threads').isMainThread) { ${action} }`;
  const FAULTS = [
    ["throw new Error('not here')", /^EWORKER .*could not start: .*not here/],
    ['process.exit(3)', /^EWORKER .*could not start: .*exited with code:? 3/],
  ];

  test.each(FAULTS)('fails init: a preload with %s', (action, message) => {
    const { node } = project('module', {
      'preload.cjs': inWorkers(action),
      'main.js': starts('{ nspus: 1 }'),
    });
    return expectLines(node('-r', './preload.cjs', 'main.js'), message);
  });

  test.each(FAULTS)("fails init: a policy's module with %s", (action, message) => {
    const { node } = project('module', {
      'p.js': `import { policy } from 'starpu-ts';\n${inWorkers(action)}
        export const sched = policy({ name: 'p', module: import.meta.url, create: () => ({ push() {}, pop() {} }) });`,
      'main.js': starts('{ sched }', "import { sched } from './p.js';"),
    });
    return expectLines(node('main.js'), message);
  });

  test('fails init: a policy with an outer variable', () => {
    const before = "import { policy } from 'starpu-ts';\nconst outer = { push() {}, pop() {} };";
    const program = starts("{ sched: policy({ name: 'p', create: () => outer }) }", before);
    return expectLines(
      project('module', { 'main.js': program }).node('main.js'),
      /^EWORKER .*export the policy and set module/,
    );
  });

  test.each([
    ['maxOldGenerationSizeMb: 1', /^EINVAL .*at least 4/],
    ['maxOldGenerationSizeMb: 4', /^EWORKER .*could not start.*memory/],
    ['stackSizeMb: 0.01', /^EINVAL .*at least 0.25/],
    ['stackSizeMb: 1e9', /^EWORKER .*could not start/],
    ['codeRangeSizeMb: 1e9', /^EINVAL .*at most 4096/],
  ])('fails init: %s', (limit, message) =>
    expectLines(
      project('module', { 'main.js': starts(`{ resourceLimits: { ${limit} } }`) }).node('main.js'),
      message,
    ),
  );

  test('fails init: threads are not permitted', () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const running = project('module', { 'main.js': starts('') }).node(
      flag,
      '--allow-fs-read=*',
      '--no-warnings',
      'main.js',
    );
    return expectLines(running, /^EWORKER .*could not start/);
  });

  test.each(FAULTS)('ends the runtime if it is a replacement: %s', async (action) => {
    const { node } = project('module', {
      'preload.cjs': inWorkers(
        `const fs = require('node:fs'); fs.appendFileSync('lives', 'x'); if (fs.statSync('lives').size > 1) ${action}`,
      ),
      'main.js': `import { codelet, init } from 'starpu-ts';
        import { statSync } from 'node:fs';
        const rt = await init();
        await rt.submit(${bare('exits', '() => process.exit()')}, []).wait().catch(() => {});
        await (async () => rt.submit(${bare('next', '() => 1')}, []).wait())().catch((error) => console.log(error.code, error.message));
        await rt.shutdown().catch(() => {});
        console.log(statSync('lives').size <= 3);`,
    });
    await expectLines(node('-r', './preload.cjs', 'main.js'), /^EWORKER .*could not start/, 'true');
  });
});
