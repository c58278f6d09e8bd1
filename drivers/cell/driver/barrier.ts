/** A team's barrier on SPEs: each member mails the driver a word, and the driver answers when it has them all. */
import type { Machine } from '../../../lib/core/graph/machine.js';
import type { Barrier } from '../../../lib/core/worker/membership.js';
import { OUTBOX, Registers } from '../simulator/registers.js';
import type { Spu } from '../simulator/spu.js';
import type { Desk } from './desk.js';
import type { CellSetup } from './driver.js';

const enum Mail {
  Arrived = 1,
  Pass,
  Broken,
}

/** The member's side, made once on each new thread of an SPE. */
export function mailboxBarrier(
  machine: Machine,
  worker: number,
  setup: CellSetup,
  spu: Spu,
  desk: Desk,
): Barrier {
  const registers = new Registers(setup.chip.spes[worker - setup.firstWorker].registers);
  // The last thread may have been ended in a barrier.
  desk.leaveBarrier();
  registers.takeOutbox(OUTBOX);
  registers.takeInbox();
  return (team) => {
    // The box holds one word, so one that the kernel has sent makes way for a while.
    const own = registers.takeOutbox(OUTBOX);
    spu.spu_write_out_mbox(Mail.Arrived);
    desk.barrier = team;
    machine.sleep.wake(worker);
    const answer: Mail = spu.spu_read_in_mbox();
    if (own !== undefined) registers.offerOutbox(OUTBOX, own);
    return answer === Mail.Pass;
  };
}

/** The driver's side. It touches the mailboxes only of SPEs whose desks say that they are in a barrier. */
export class BarrierKeeper {
  private readonly registers: readonly Registers[];

  constructor(
    private readonly machine: Machine,
    private readonly setup: CellSetup,
    private readonly desks: readonly Desk[],
  ) {
    this.registers = setup.chip.spes.map(({ registers }) => new Registers(registers));
  }

  /** A team whose waiting members can be answered, or 0. Its block lasts, as only this thread finishes members. */
  due(): number {
    const { desks } = this;
    const { teams } = this.machine;
    for (const { barrier: team } of desks) {
      if (team > 0 && (teams.isBroken(team) || this.waitingFor(team).length === teams.size(team)))
        return team;
    }
    return 0;
  }

  serve(): void {
    const team = this.due();
    if (team === 0) return;
    const { teams, activity } = this.machine;
    const waiting = this.waitingFor(team).filter((spe) => this.desks[spe].beginAnswer(team));
    const answer = waiting.length === teams.size(team) ? Mail.Pass : Mail.Broken;
    for (const spe of waiting) {
      this.registers[spe].takeOutbox(OUTBOX);
      activity.countHostInteraction(this.setup.firstWorker + spe);
    }
    for (const spe of waiting) {
      this.registers[spe].offerInbox(answer);
      activity.countHostInteraction(this.setup.firstWorker + spe);
      this.desks[spe].endAnswer();
    }
  }

  private waitingFor(team: number): number[] {
    return [...this.desks.keys()].filter((spe) => this.desks[spe].barrier === team);
  }
}
