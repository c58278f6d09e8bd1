import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectLines, project, tool } from '../installed.js';
import {
  as,
  ATTEMPT,
  attempts,
  bare,
  exporting,
  kernels,
  main,
  moduleIn,
  OWN,
  tour,
  TOURED,
  TYPES,
} from '../programs.js';

const TSX = tool('tsx/dist/cli.mjs');
const stripsTypes = Boolean(process.features.typescript);
const javascript = (type) => ({
  'kernels.js': as(type, kernels()),
  'main.js': as(type, main('./kernels.js')),
});
const typescript = (type, from) => ({
  'kernels.ts': kernels({ module: moduleIn(type), typed: true }),
  'main.ts': main(from),
});

describe.concurrent.each(TYPES)('a project of type %s', (type) => {
  test('runs as JavaScript', () => expectLines(project(type, javascript(type)).node('main.js'), TOURED));

  test('runs in a folder with spaces, accents, # and %', async () => {
    const odd = project(type, javascript(type), { outside: `mes données #1 100% %41 ${type}` });
    odd.copyInstallation();
    await expectLines(odd.node('main.js'), TOURED);
  });

  test('is checked and compiled by tsc', async () => {
    const compilerOptions = {
      module: type === 'module' ? 'nodenext' : 'commonjs',
      target: 'es2022',
      strict: true,
      outDir: 'out',
      types: ['node'],
      typeRoots: [tool('@types')],
    };
    const { node } = project(type, {
      ...typescript(type, './kernels.js'),
      'wrong.ts': `import type { Runtime } from 'starpu-ts';
        import { scale } from './kernels.js';
        // @ts-expect-error
        export const wrong = (rt: Runtime) => rt.submit(scale, []);`,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    await expectLines(node(tool('typescript/bin/tsc')), '');
    if (type === 'commonjs') await expectLines(node(tool('typescript/bin/tsc'), '--module', 'nodenext'), '');
    await expectLines(node('out/main.js'), TOURED);
  });

  test('runs under a tsx that the project does not have', () =>
    expectLines(project(type, typescript(type, './kernels')).node(TSX, 'main.ts'), TOURED));

  test('runs an SPE kernel under --import tsx, in an odd folder', () => {
    const files = {
      'k.ts': exporting(`const n: number = 9;
        export const k = codelet({ name: 'k', module: ${moduleIn(type)}, modes: [], spe: () => n });`),
      'main.ts': attempts('k', "import { k } from './k.js';\nprocess.env.STARPU_NGORDON = '1';"),
    };
    const odd = project(type, files, { outside: `été #2 50% ${type}` });
    odd.copyInstallation();
    odd.copyTsx();
    return expectLines(odd.node('--import', 'tsx', 'main.ts'), '9');
  });

  test('runs under tsx as one file, and with JavaScript kernels that import TypeScript', () => {
    const { node } = project(type, {
      'seven.ts': 'enum N { Seven = 7 }\nexport const seven: number = N.Seven;',
      'k.js': exporting(
        `import { seven } from './seven';\nexport const k = ${bare('k', '() => seven', moduleIn(type))};`,
      ),
      'main.ts': attempts(
        `${bare('text', '() => { class A { n: number = 2 } const f = (): number => new A().n; return f(); }')}, k`,
        "import { k } from './k.js';",
      ),
    });
    return expectLines(node(TSX, 'main.ts'), '2', '7');
  });
});

describe.concurrent('TypeScript without tsx', () => {
  test('runs if Node strips types, and else says what to install', () => {
    if (stripsTypes)
      return expectLines(
        project('module', typescript('module', './kernels.ts')).node('--no-warnings', 'main.ts'),
        TOURED,
      );
    const { node } = project('module', {
      'k.ts': 'export const n: number = 1;',
      'main.js': attempts(bare('k', '() => 1', "new URL('k.ts', import.meta.url)")),
    });
    return expectLines(node('main.js'), /^EINVAL .*k\.ts.*install tsx or compile it first/);
  });

  test('says what to install for syntax that cannot be stripped', () => {
    const { node } = project('module', {
      'k.ts': 'export enum N { One }',
      'main.js': attempts(bare('k', '() => 1', "new URL('k.ts', import.meta.url)")),
    });
    return expectLines(node('--no-warnings', 'main.js'), /^EINVAL .*install tsx or compile it first/);
  });
});

describe.concurrent('inside a vitest test', () => {
  test.each([
    { pool: 'threads', hasTsx: true },
    { pool: 'forks', hasTsx: false },
  ])('in the pool $pool, with tsx: $hasTsx', async ({ pool, hasTsx }) => {
    const { node, copyTsx, folder } = project('module', {
      'kernels.js': kernels(),
      'typed.ts': exporting(`const n: number = 5;\nexport const typed = ${bare('typed', '() => n', OWN)};`),
      'a.test.js': `${tour('./kernels.js')}
        ${ATTEMPT.replace(/import .*/, '')}
        import { writeFileSync } from 'node:fs';
        import { sep } from 'node:path';
        import { test } from 'vitest';
        import { typed } from './typed.ts';
        export const here = ${bare('here', '() => 1', OWN)};
        test('runs', async () => {
          const lines = await attempt(${bare('text', '() => 4')}, typed, ${bare('imports', '() => sep')}, here);
          writeFileSync('lines', await tour() + '\\n' + lines);
        }, 90_000);`,
    });
    if (hasTsx) copyTsx();
    const run = await node(tool('vitest/vitest.mjs'), 'run', '--pool', pool);
    expect(run.status, run.stdout + run.stderr).toBe(0);
    expect(readFileSync(join(folder, 'lines'), 'utf8').split('\n')).toEqual([
      TOURED,
      '4',
      hasTsx || stripsTypes ? '5' : expect.stringMatching(/^EINVAL .*install tsx/),
      expect.stringMatching(/^ETASK .*__vi\w+ looks like a transpiler's name for an import.*set module/),
      expect.stringMatching(/^EINVAL .*a test file runs only in its test runner/),
    ]);
  });
});
