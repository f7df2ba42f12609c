import { firstAt, type ReplyNode } from './reply-nodes.js';

const ERROR_NAME = /^(errors?|error[-_]?(code|message|description|msg)|fault|exception)$/i;
const OUTCOME_NAME = /^(ok|success|status|result)$/i;
const MESSAGE_NAME = /^(message|msg|status|state|code|status_?code|title|detail|type|reason|description)$/i;
const NOTHING = /^\s*(0|false|none|ok|success|\[\]|\{\})?\s*$/i;
const FAILED = /^\s*(false|error|fail(ed|ure)?)\s*$/i;
/** A 404 is left out, since services also give it for a search that finds nothing. */
const ERROR_STATUS = /^\s*(?!404)[45]\d\d\s*$/;
const TROUBLE =
  /\b(not (yet )?ready|pending|processing|in.progress|queued|try again|unavailable|unauthori[sz]ed|denied|forbidden|invalid|expired|error|failed|exceeded|too many)\b/i;
/** As in "No pending orders". */
const NONE_FOUND = /^\s*(no|0|there (are|is) no)\b/i;

export const holdsSomething = (node: ReplyNode | undefined): boolean =>
  node !== undefined && (node.names().length > 0 || !NOTHING.test(node.text() ?? ''));

/** The name of the member or element by which a node reports a failure, as `error` or `success: false` does. */
export const failureNameIn = (node: ReplyNode): string | undefined =>
  node.names().find((name) => {
    if (ERROR_NAME.test(name)) return holdsSomething(firstAt(node, name));
    return OUTCOME_NAME.test(name) && FAILED.test(firstAt(node, name)?.text() ?? '');
  });

const tellsOfTrouble = (text: string) =>
  ERROR_STATUS.test(text) || (TROUBLE.test(text) && !NONE_FOUND.test(text));

/** Whether a node is nothing but a message, and one that says that the request failed or is not done. */
export function isTroubleMessage(node: ReplyNode): boolean {
  const names = node.names();
  if (!names.every((name) => MESSAGE_NAME.test(name))) return false;
  const parts = names.length > 0 ? names.map((name) => firstAt(node, name)) : [node];
  return parts.some((part) => tellsOfTrouble(part?.text() ?? ''));
}
