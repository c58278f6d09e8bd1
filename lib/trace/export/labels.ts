import { codeletColour, cssColour } from '../report/colours.js';
import { Outcome } from '../trace.js';

export const OUTCOME_NAMES: Readonly<Record<number, string>> = {
  [Outcome.Done]: 'done',
  [Outcome.Failed]: 'failed',
  [Outcome.Cancelled]: 'cancelled',
};

export function colourOf(name: number): string {
  return cssColour(codeletColour(name));
}

const UNSHOWABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]|\\(?=[xu])|^\s|\s$/gu;

export function codeOf(character: string): string {
  const hex = character.codePointAt(0)!.toString(16);
  return hex.length > 2 ? `\\u{${hex}}` : `\\x${hex.padStart(2, '0')}`;
}

/** One visible line of valid Unicode. Different names stay different, so what looks like a code is coded too. */
export function labelOf(name: string): string {
  return name === '' ? '\\u{}' : name.replace(UNSHOWABLE, codeOf);
}
