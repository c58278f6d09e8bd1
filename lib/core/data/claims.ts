import { intersection, type Region, spanOf } from './box.js';

/** In bytes, so that views of different types can be compared. */
export interface Claim extends Region {
  readonly buffer: ArrayBufferLike;
  readonly owner: string;
}

/** The memory that is registered. Two handles on one byte would race, as the runtime orders tasks by handle. */
export class Claims {
  private readonly buffers = new Map<ArrayBufferLike, { readonly sorted: Claim[]; longest: number }>();

  /** Returns the claim in the way, if there is one, and then adds nothing. */
  add(claim: Claim): Claim | undefined {
    const span = spanOf(claim.box);
    if (span === 0) return undefined;
    let claims = this.buffers.get(claim.buffer);
    if (!claims) this.buffers.set(claim.buffer, (claims = { sorted: [], longest: 0 }));
    const { sorted, longest } = claims;
    for (
      let i = firstFrom(sorted, claim.start - longest + 1);
      i < sorted.length && sorted[i].start < claim.start + span;
      i++
    ) {
      if (intersection(claim, sorted[i]) > 0) return sorted[i];
    }
    sorted.splice(firstFrom(sorted, claim.start), 0, claim);
    claims.longest = Math.max(longest, span);
    return undefined;
  }

  remove(claim: Claim): void {
    if (claim.box.count === 0) return;
    const { sorted } = this.buffers.get(claim.buffer)!;
    sorted.splice(firstFrom(sorted, claim.start), 1);
    if (sorted.length === 0) this.buffers.delete(claim.buffer);
  }
}

function firstFrom(sorted: readonly Claim[], start: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle].start < start) low = middle + 1;
    else high = middle;
  }
  return low;
}
