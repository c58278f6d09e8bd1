import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { root } from '../support/runtime.js';
import { openDeclarations } from './declarations.js';
import { EXPORTS } from './promised.js';

const read = (file) => readFileSync(join(root, file), 'utf8');

const typesOf = Object.fromEntries(
  Object.entries(JSON.parse(read('package.json')).exports)
    .filter(([path]) => path !== './package.json')
    .map(([path, { types }]) => [`starpu-ts${path.slice(1)}`, types]),
);
const declarations = openDeclarations(Object.values(typesOf));
afterAll(() => declarations.close());

/** What the first column names under a heading of the page: `name`, `name(parameters)` or `family_*`. */
function listedUnder(heading) {
  const section = read('docs/api.md')
    .split(/^#+ /m)
    .find((text) => text.startsWith(`\`${heading}\`\n`));
  const cells = section.match(/^\| .*?(?= \| )/gm).join(' ');
  return [...cells.matchAll(/`([\w*]+)[^`]*`/g)].map(([, name]) => name);
}

function expectListed(heading, names) {
  const listed = listedUnder(heading);
  const covers = (entry, name) => new RegExp(`^${entry.replaceAll('*', '\\w+')}$`).test(name);
  expect({
    missing: names.filter((name) => !listed.some((entry) => covers(entry, name))),
    unknown: listed.filter((entry) => !names.some((name) => covers(entry, name))),
  }).toEqual({ missing: [], unknown: [] });
}

test('every entry point is pinned', () => {
  expect(Object.keys(typesOf).toSorted()).toEqual(Object.keys(EXPORTS).toSorted());
});

describe.each(Object.entries(EXPORTS))('%s', (entry, { values, types }) => {
  test('exports the pinned values', () => {
    expect(Object.keys(createRequire(import.meta.url)(entry)).toSorted()).toEqual(values.toSorted());
  });

  test('declares those and the pinned types', () => {
    expect(declarations.namesOf(typesOf[entry]).toSorted()).toEqual([...values, ...types].toSorted());
  });

  test('docs/api.md lists just those', () => expectListed(entry, [...values, ...types]));
});

test.each([
  ['Runtime', 'starpu-ts'],
  ['Handle', 'starpu-ts'],
  ['Task', 'starpu-ts'],
  ['Cluster', 'starpu-ts/mpi'],
  ['DistributedMatrix', 'starpu-ts/mpi'],
])('%s has just the members that docs/api.md lists', (type, entry) => {
  expectListed(type, declarations.membersOf(typesOf[entry], type));
});

describe('the declarations that the entry points reach', () => {
  test('include the files behind them', () => {
    expect(declarations.reached).toContain(join(root, 'dist/lib/core/host/handle.d.ts'));
  });

  test('have no `any`', () => {
    expect(declarations.reached.flatMap(declarations.linesWithAny)).toEqual([]);
  });

  // With `skipLibCheck`, a name that was stripped as internal becomes `any` without a word.
  test('compile', () => {
    expect(declarations.reached.flatMap(declarations.errorsOf)).toEqual([]);
  });
});
