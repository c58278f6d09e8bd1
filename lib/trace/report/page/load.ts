import type { Outline, Tables } from '../payload.js';

export interface Run extends Outline, Tables {}

export function element<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export async function loadRun(): Promise<Run> {
  const tables: Record<string, Record<string, Float64Array>> = {};
  for (const holder of document.querySelectorAll<HTMLElement>('script[data-table]')) {
    const { table, column } = holder.dataset;
    (tables[table!] ??= {})[column!] = await unpack(holder.textContent);
    holder.remove();
  }
  return { ...JSON.parse(element('outline').textContent), ...tables };
}

async function unpack(base64: string): Promise<Float64Array> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const inflated = new Response(bytes).body!.pipeThrough(new DecompressionStream('deflate'));
  return new Float64Array(await new Response(inflated).arrayBuffer());
}
