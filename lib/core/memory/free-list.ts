/** First-fit allocation in a range of addresses. */
export class FreeList {
  /** The free ranges in order, as start, end, start, end and so on. None touches the next. */
  private readonly bounds: number[];

  constructor(start: number, size: number) {
    this.bounds = [start, start + size];
  }

  allocate(size: number): number | undefined {
    const { bounds } = this;
    for (let i = 0; i < bounds.length; i += 2) {
      const start = bounds[i];
      if (start + size > bounds[i + 1]) continue;
      if (start + size === bounds[i + 1]) bounds.splice(i, 2);
      else bounds[i] += size;
      return start;
    }
    return undefined;
  }

  free(start: number, size: number): void {
    const { bounds } = this;
    let i = 0;
    while (i < bounds.length && bounds[i] < start) i += 2;
    const joinsLeft = i > 0 && bounds[i - 1] === start;
    const joinsRight = bounds[i] === start + size;
    if (joinsLeft && joinsRight) bounds.splice(i - 1, 2);
    else if (joinsLeft) bounds[i - 1] += size;
    else if (joinsRight) bounds[i] = start;
    else bounds.splice(i, 0, start, start + size);
  }
}
