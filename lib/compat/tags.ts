/** Handbook 9.7.2 to 9.7.8. */
import { checkInteger, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { blocking, perSession, session } from './session.js';
import type { starpu_tag_t } from './types.js';

interface TagEntry {
  /** What the task that will bear it has to wait for. */
  readonly after: starpu_tag_t[];
  takenBy?: 'task' | 'notification';
}

const entries = perSession(() => new Map<bigint, TagEntry>());

function keyOf(tag: unknown): bigint {
  if (typeof tag === 'bigint' || Number.isSafeInteger(tag)) return BigInt(tag as starpu_tag_t);
  throw invalid(`a tag must be a whole number or a bigint, not ${show(tag)}`);
}

/** C's count and pointer. */
export function firstOf<T>(count: number, array: ArrayLike<T>): T[] {
  if (checkInteger('a count', count, 0) > 0 && !(array?.length >= count))
    throw invalid(`the count is ${count}, and there are fewer entries in ${show(array)}`);
  return Array.from({ length: count }, (_, i) => array[i]);
}

/** Of a tag that is still free. */
export function tagEntry(tag: unknown, wanted: string): TagEntry {
  const key = keyOf(tag);
  const entry = entries().get(key) ?? { after: [] };
  if (entry.takenBy)
    throw invalid(
      `tag ${key} has had its ${entry.takenBy}, so it is too late for ${wanted}; call starpu_tag_remove first`,
    );
  entries().set(key, entry);
  return entry;
}

export function starpu_tag_declare_deps_array(
  id: starpu_tag_t,
  ndeps: number,
  array: ArrayLike<starpu_tag_t>,
): void {
  const others = firstOf(ndeps, array).map(keyOf);
  if (others.includes(keyOf(id))) throw invalid(`tag ${id} cannot depend on itself`);
  const { after } = tagEntry(id, 'dependencies');
  for (const other of others) after.push(other);
}

export function starpu_tag_declare_deps(id: starpu_tag_t, ndeps: number, ...tags: starpu_tag_t[]): void {
  if (ndeps !== tags.length) throw invalid(`ndeps is ${show(ndeps)}, and ${tags.length} tags follow it`);
  starpu_tag_declare_deps_array(id, ndeps, tags);
}

export function starpu_tag_wait_array(ntags: number, id: ArrayLike<starpu_tag_t>): Promise<number> {
  return blocking(async () => {
    const { rt } = session();
    // One at a time: a second failure would count as told, and nobody would see it.
    for (const tag of firstOf(ntags, id).map(keyOf)) await rt.waitForTag(tag);
  });
}

export function starpu_tag_wait(id: starpu_tag_t): Promise<number> {
  return starpu_tag_wait_array(1, [id]);
}

export function starpu_tag_remove(id: starpu_tag_t): void {
  session().rt.removeTag(keyOf(id));
  entries().delete(keyOf(id));
}

export function starpu_tag_notify_from_apps(id: starpu_tag_t): void {
  if (entries().get(keyOf(id))?.takenBy === 'notification') return;
  const entry = tagEntry(id, 'a notification');
  session().rt.notifyTag(id);
  entry.takenBy = 'notification';
}
