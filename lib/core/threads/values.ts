/** The form of a task's arguments and result inside its record: a tag word, then what the tag calls for. */
import { Deserializer, Serializer } from 'node:v8';
import type { Directory } from './catalog.js';

export const enum Tag {
  Undefined,
  Null,
  False,
  True,
  /** One word. */
  Integer,
  /** Two words. */
  Double,
  /** A length, then one word for each UTF-16 unit. */
  String,
  /** A length, then that many primitives. */
  List,
  /** The catalog id of its keys, then a primitive for each. */
  Record,
  /** V8's serialisation: a byte count, then the bytes. */
  Serialized,
  /** The same, kept outside the heap: a byte count, the catalog id of a buffer, and an offset in it. */
  SerializedAside,
  /** Travels by message: arguments as a catalog id, a result as a report. */
  Posted,
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Writes a primitive that needs at most three words. Returns the next free word, or -1 for any other value. */
export function writeScalar(words: Int32Array, at: number, value: unknown): number {
  if (typeof value === 'number') {
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      words[at] = Tag.Integer;
      words[at + 1] = value;
      return at + 2;
    }
    double[0] = value;
    words[at] = Tag.Double;
    words[at + 1] = halves[0];
    words[at + 2] = halves[1];
    return at + 3;
  }
  if (value === undefined) words[at] = Tag.Undefined;
  else if (value === null) words[at] = Tag.Null;
  else if (typeof value === 'boolean') words[at] = value ? Tag.True : Tag.False;
  else return -1;
  return at + 1;
}

export class ValueReader {
  private at = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly directory: Directory,
  ) {}

  /** A fresh copy each time, so that a retried kernel does not see what the last attempt did to it. */
  read(at: number): unknown {
    this.at = at;
    return this.next();
  }

  private next(): unknown {
    const { words } = this;
    const tag: Tag = words[this.at++];
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Integer:
        return words[this.at++];
      case Tag.Double:
        halves[0] = words[this.at++];
        halves[1] = words[this.at++];
        return double[0];
      default:
        return this.compound(tag, words[this.at++]);
    }
  }

  private compound(tag: Tag, head: number): unknown {
    const { words, directory } = this;
    switch (tag) {
      case Tag.String: {
        let text = '';
        for (let i = 0; i < head; i++) text += String.fromCharCode(words[this.at++]);
        return text;
      }
      case Tag.List: {
        const list: unknown[] = [];
        for (let i = 0; i < head; i++) list.push(this.next());
        return list;
      }
      case Tag.Record: {
        const record: Record<string, unknown> = {};
        for (const key of directory.get<string[]>(head)) record[key] = this.next();
        return record;
      }
      case Tag.Serialized:
        return deserialize(new Uint8Array(words.buffer, this.at * 4, head));
      case Tag.SerializedAside:
        return deserialize(
          new Uint8Array(directory.get<SharedArrayBuffer>(words[this.at]), words[this.at + 1], head),
        );
      default:
        return structuredClone(directory.get<[unknown]>(head)[0]);
    }
  }
}

/** Nothing for what has no bytes: shared memory, Node's own objects, and WebAssembly modules if it `mayHoldModule`. */
export function serialize(value: unknown, mayHoldModule: boolean): Uint8Array | undefined {
  try {
    const serializer = new Serializer();
    serializer.writeHeader();
    serializer.writeValue(value);
    const bytes = serializer.releaseBuffer();
    // V8 leaves a module out without a word, which only reading shows.
    if (mayHoldModule) deserialize(bytes);
    return bytes;
  } catch {
    return undefined;
  }
}

export function deserialize(bytes: Uint8Array): unknown {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}
