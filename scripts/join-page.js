// Joins the compiled modules of the report's page into one script, which a report can hold inline.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './stamps.js';

const IMPORT = /^import \{[\w, ]+\} from '(\.[^']+)';\n/gm;

/** The modules come to share one scope, so their top-level names must differ and imports cannot rename. */
export function joinPage() {
  const compiled = join(root, 'dist/page');
  const sources = new Map();
  const add = (file) => {
    if (sources.has(file)) return;
    const text = readFileSync(file, 'utf8');
    for (const [, path] of text.matchAll(IMPORT)) add(join(dirname(file), path));
    sources.set(file, text.replace(IMPORT, '').replace(/^export /gm, ''));
  };
  add(join(compiled, 'lib/trace/report/page/main.js'));
  writeFileSync(join(root, 'dist/lib/trace/report/page.js'), [...sources.values()].join(''));
  rmSync(compiled, { recursive: true });
}
