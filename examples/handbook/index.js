// `node examples/handbook` runs every program in this folder.
import { readdirSync } from 'node:fs';

for (const file of readdirSync(new URL('.', import.meta.url))) {
  if (file === 'index.js') continue;
  console.log(`--- ${file}`);
  await import(`./${file}`);
}
