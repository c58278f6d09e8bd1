/**
 * How many of a runtime's devices hold no task. While there is one, the others take no second task: that would
 * wait behind a kernel, when it could run at once.
 */
export class Vacancies {
  private readonly count: Int32Array;
  private isVacant = true;

  static allocate(devices: number): SharedArrayBuffer {
    const buffer = new SharedArrayBuffer(4);
    new Int32Array(buffer)[0] = devices;
    return buffer;
  }

  constructor(buffer: SharedArrayBuffer) {
    this.count = new Int32Array(buffer);
  }

  get mayTake(): boolean {
    return this.isVacant || Atomics.load(this.count, 0) === 0;
  }

  /** This device has taken a task. True if it was the last without one, so that the others may look again. */
  fill(): boolean {
    if (!this.isVacant) return false;
    this.isVacant = false;
    return Atomics.sub(this.count, 0, 1) === 1;
  }

  /** This device's last task has ended. */
  vacate(): void {
    this.isVacant = true;
    Atomics.add(this.count, 0, 1);
  }
}
