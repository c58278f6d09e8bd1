// Digests that tell whether node_modules/ and dist/ still match the checkout.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const buildStamp = join(root, 'dist/.sources');

export function sourceDigest() {
  const files = ['lib', 'schedulers', 'drivers', 'scripts']
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((f) => join(folder, f)))
    .concat('tsconfig.json', 'package-lock.json')
    .filter((file) => statSync(join(root, file)).isFile());
  const hash = createHash('sha256');
  for (const file of files.toSorted()) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

export function isBuilt() {
  return existsSync(buildStamp) && readFileSync(buildStamp, 'utf8') === sourceDigest();
}

/** Whether every package that the lock file requires is there, in the locked version. */
export function isInstalled() {
  const read = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'));
  return Object.entries(read('package-lock.json').packages).every(([folder, locked]) => {
    if (folder === '' || locked.optional) return true;
    const manifest = join(folder, 'package.json');
    return existsSync(join(root, manifest)) && read(manifest).version === locked.version;
  });
}
