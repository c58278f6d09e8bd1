/** The kinds of line in our Paje files. Each is numbered by its place in `DEFINITIONS`. */
export const enum Line {
  ContainerType,
  StateType,
  EventType,
  VariableType,
  LinkType,
  Value,
  Create,
  Destroy,
  State,
  TaskState,
  ChainState,
  TaskEvent,
  Variable,
  StartLink,
  EndLink,
}

/** Paje's name for the event, then its fields. */
const DEFINITIONS = [
  'DefineContainerType Alias Type Name',
  'DefineStateType Alias Type Name',
  'DefineEventType Alias Type Name',
  'DefineVariableType Alias Type Name Color',
  'DefineLinkType Alias Type StartContainerType EndContainerType Name',
  'DefineEntityValue Alias Type Name Color',
  'CreateContainer Time Alias Type Container Name',
  'DestroyContainer Time Type Name',
  'SetState Time Container Type Value',
  'SetState Time Container Type Value TaskId Outcome',
  'SetState Time Container Type Value Jobs',
  'NewEvent Time Container Type Value TaskId Outcome',
  'SetVariable Time Container Type Value:double',
  'StartLink Time Container Type Value StartContainer Key Bytes',
  'EndLink Time Container Type Value EndContainer Key',
];

export function* definitions(): Generator<string> {
  for (const [number, definition] of DEFINITIONS.entries()) {
    const [event, ...fields] = definition.split(' ');
    yield `%EventDef Paje${event} ${number}\n`;
    for (const field of fields) {
      const [name, type = { Time: 'date', Color: 'color' }[name] ?? 'string'] = field.split(':');
      yield `% ${name} ${type}\n`;
    }
    yield '%EndEventDef\n';
  }
}

/** `time` is in microseconds. */
export type Event = readonly [time: number, line: Line, fields: string];

export function textOf([time, line, fields]: Event): string {
  return `${line} ${(time / 1e3).toFixed(6)} ${fields}\n`;
}

/** Merges streams that are each in time order. */
export function* inTimeOrder(streams: Iterator<Event, void>[]): Generator<Event> {
  const heads = streams.map((stream) => stream.next().value || undefined);
  for (;;) {
    let first = -1;
    for (let i = 0; i < heads.length; i++) {
      if (heads[i] && (first < 0 || heads[i]![0] < heads[first]![0])) first = i;
    }
    if (first < 0) return;
    yield heads[first]!;
    heads[first] = streams[first].next().value || undefined;
  }
}
