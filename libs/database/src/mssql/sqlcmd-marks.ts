import { endOf, endOfBlockComment, endOfDoubled } from '../scripts/mask.js';

/** A stretch of a script that is for sqlcmd and not for the server. */
export type SqlcmdMark = { start: number; end: number } & (
  { variable: string } | { command: string; rest: string }
);

export const VARIABLE_NAME = String.raw`[\p{L}_][\p{L}\d_-]*`;
export const REFERENCE = new RegExp(String.raw`\$\((${VARIABLE_NAME})\)`, 'gu');

// Only these commands, since T-SQL too can have a colon first on a line: after a label, in `::` and in JSON_OBJECT.
const COMMANDS =
  'setvar|r|on|connect|exit|quit|reset|ed|list|listvar|error|out|perftrace|help|xml|serverlist';
const TOKEN = new RegExp(
  String.raw`--|/\*|['"[]|${REFERENCE.source}|(?<![^\n])[ \t]*(:?!!|:(?:${COMMANDS})(?![^\s("]))`,
  'giu',
);

/** A command is first on its line, outside strings and comments. A variable is anywhere but in a comment. */
export function findMarks(text: string): SqlcmdMark[] {
  const marks: SqlcmdMark[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const { 0: token, 1: variable, 2: command, index: start } = match;
    const from = TOKEN.lastIndex;
    let end = from;
    if (variable) marks.push({ start, end, variable });
    else if (command) {
      end = endOf(text, '\n', from, 0);
      marks.push({ start, end, command: command.toLowerCase(), rest: text.slice(from, end).trim() });
    } else if (token === '--') end = endOf(text, '\n', from, 0);
    else if (token === '/*') end = endOfBlockComment(text, from) ?? text.length;
    else {
      end = endOfDoubled(text, token === '[' ? ']' : token, from);
      const quoted = text.slice(from, end);
      for (const { 0: whole, 1: name = '', index } of quoted.includes('$(') ? quoted.matchAll(REFERENCE) : [])
        marks.push({ start: from + index, end: from + index + whole.length, variable: name });
    }
    TOKEN.lastIndex = end;
  }
  return marks;
}
