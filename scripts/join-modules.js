// Joins the modules that every program loads into a few files, as loading them one by one is most of a start-up.
// Each keeps a file in its place that passes its exports on, so there is still one instance of everything.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { transform } from 'esbuild';
import { rollup } from 'rollup';
import { root } from './stamps.js';

const dist = join(root, 'dist');
const FOLDER = 'joined';
/** What is loaded by `import`, then by `init`, and by a CPU worker under the default policy. */
const ENTRIES = {
  api: ['lib/index.js'],
  host: ['lib/core/host/engine.js', 'lib/core/models/store.js', 'drivers/cpu/driver.js'],
  worker: ['drivers/cpu/worker.js', 'schedulers/eager.js'],
};

const nameOf = (file) => relative(dist, file).replaceAll(sep, '/');

/** A module's file is named after the first of the program's two steps that needs it, and the worker if that does. */
function groupsOf(getModuleInfo) {
  const groups = new Map();
  for (const [side, entries] of Object.entries(ENTRIES)) {
    const needed = new Set(entries.map((entry) => join(dist, entry)));
    for (const id of needed) {
      if (!groups.has(id)) groups.set(id, side);
      else if (side === 'worker') groups.set(id, `${groups.get(id)}-and-worker`);
      for (const imported of getModuleInfo(id).importedIds)
        if (!getModuleInfo(imported).isExternal) needed.add(imported);
    }
  }
  return groups;
}

const REQUIRE = `import { createRequire as createBuiltin } from 'node:module';
const builtin = createBuiltin(process.execPath);
`;

/** Importing one of Node's modules runs all its getters, which load others. Comments cost time too, and make the text UTF-16. */
const lighten = {
  name: 'lighten',
  async renderChunk(text, { isEntry }) {
    if (isEntry) return null;
    const direct = text.replace(
      /^import \{(.*)\} from '(node:\w+)';$/gm,
      (_, names, module) => `const {${names.replaceAll(' as ', ': ')}} = builtin('${module}');`,
    );
    return (await transform(REQUIRE + direct, { legalComments: 'none' })).code;
  },
};

/** A module finds its neighbours, and workers find it, by the URL of its own place. */
const keepUrls = {
  name: 'keep-urls',
  resolveImportMeta(property, { chunkId, moduleId }) {
    if (property !== 'url' || chunkId === nameOf(moduleId)) return null;
    const path = posix.relative(posix.dirname(chunkId), nameOf(moduleId));
    // Undefined in a CommonJS bundle, which `init` explains.
    return `(import.meta.url && new URL(${JSON.stringify(path)}, import.meta.url).href)`;
  },
};

export async function joinModules() {
  const modules = readdirSync(dist, { recursive: true })
    .filter((file) => file.endsWith('.js'))
    .map((file) => join(dist, file))
    .filter((file) => /^(import|export) /m.test(readFileSync(file, 'utf8')));
  const bundle = await rollup({
    input: Object.fromEntries(modules.map((file) => [nameOf(file).slice(0, -'.js'.length), file])),
    external: (id) => !id.startsWith('.') && !id.startsWith(dist),
    treeshake: false,
    preserveEntrySignatures: 'strict',
    plugins: [keepUrls, lighten],
    onwarn(warning) {
      if (warning.code !== 'EMPTY_BUNDLE') throw new Error(warning.message);
    },
  });
  let groups;
  await bundle.write({
    dir: dist,
    chunkFileNames: `${FOLDER}/[name].js`,
    manualChunks: (id, { getModuleInfo }) => (groups ??= groupsOf(getModuleInfo)).get(id),
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    generatedCode: 'es2015',
  });
}
