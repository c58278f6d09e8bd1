import { summarize } from './thrown.js';

const MAX_DEPTH = 32;

function cloneable(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

function members(value: object): [step: string, member: unknown][] {
  if (value instanceof Map) return [...value].map(([key, member]) => [`.get(${summarize(key)})`, member]);
  if (value instanceof Set) return [...value].map((member, index) => [`[${index}]`, member]);
  return Object.entries(value).map(([key, member]) => [
    Array.isArray(value) ? `[${key}]` : `.${key}`,
    member,
  ]);
}

/** Says which part of a value made cloning fail with `error`, such as `args.db.close`. */
export function explainUncloneable(name: string, value: unknown, error: unknown): string {
  const seen = new Set<unknown>();
  let path = name;
  try {
    for (let at = value; typeof at === 'object' && at !== null && seen.size < MAX_DEPTH;) {
      seen.add(at);
      const culprit = members(at).find(([, member]) => !seen.has(member) && !cloneable(member));
      if (!culprit) break;
      path += culprit[0];
      at = culprit[1];
    }
  } catch {
    // A getter threw: the path so far is the best there is, and `error` says the rest.
  }
  const reason = summarize(error).replace(/\s+/g, ' ').slice(0, 160);
  return `${path} cannot be cloned to another thread (${reason})`;
}
