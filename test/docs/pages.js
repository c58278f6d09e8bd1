import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/runtime.js';

export const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

/** Splits Markdown into its fenced blocks, also those that are indented or quoted, and the prose around them. */
export function parse(text) {
  const blocks = [];
  const prose = [];
  let open;
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const [, margin, fence, info] = /^([ >]*)(`{3,}|~{3,})([^`]*)$/.exec(line) ?? [];
    if (open && fence?.startsWith(open.fence) && !info.trim()) open = undefined;
    else if (open) blocks.at(-1).code += `${line.slice(open.margin.length)}\n`;
    else if (fence) {
      const [language, ...marks] = info.trim().split(/\s+/);
      blocks.push({ line: index + 1, language, marks, code: '' });
      open = { margin, fence };
    } else prose.push(line);
  }
  if (open) throw new Error(`The block at line ${blocks.at(-1).line} is never closed.`);
  return { blocks, prose: prose.join('\n') };
}

export const readPage = (page) => parse(readFileSync(join(root, page), 'utf8'));
