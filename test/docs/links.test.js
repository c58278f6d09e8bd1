import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/runtime.js';
import { PAGES, readPage } from './pages.js';

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const names = [...readPage(page).prose.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .replaceAll(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, i) => {
    const repeats = names.slice(0, i).filter((earlier) => earlier === name).length;
    return repeats === 0 ? name : `${name}-${repeats}`;
  });
}

/** A page's relative links, each with its file's path from the root. */
function linksOf(page) {
  const prose = readPage(page).prose.replaceAll(/`[^`\n]*`/g, 'code');
  return [...prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)/gm)]
    .map(([, inline, defined]) => inline ?? defined)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [path, anchor] = link.split('#');
      return { link, file: path ? join(dirname(page), path) : page, anchor };
    });
}

const resolves = ({ file, anchor }) =>
  existsSync(join(root, file)) && (anchor === undefined || anchorsOf(file).includes(anchor));

test.each(PAGES)('the links of %s resolve', (page) => {
  const broken = linksOf(page).filter((link) => !resolves(link));
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test('the README leads to every page', () => {
  const linked = ['README.md', ...linksOf('README.md').map(({ file }) => file)];
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});
