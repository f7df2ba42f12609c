import { allAt, firstAt, type ReplyNode } from './reply-nodes.js';
import { UnreadableReply } from './unreadable-reply.js';

const LONGEST_FAULT = 4000;

function describeFault(fault: ReplyNode): string {
  // SOAP 1.1's names, then 1.2's.
  const read = (...paths: string[]) =>
    paths.flatMap((path) => allAt(fault, path)).flatMap((node) => node.text()?.trim() || []);
  const code = read('faultcode', 'Code/Value', 'Code/Subcode/Value').join(' / ');
  const [reason = ''] = read('faultstring', 'Reason/Text');
  const [detail] = read('detail', 'Detail');
  return `SOAP fault ${code}: ${reason}${detail ? ` ${detail}` : ''}`.slice(0, LONGEST_FAULT);
}

/** The element in a SOAP reply's body. Throws an `UnreadableReply` for a fault. */
export function soapContentOf(document: ReplyNode, status: number): ReplyNode | undefined {
  const body = firstAt(document, 'Envelope/Body');
  if (!body) throw new UnreadableReply(`The reply (status ${status}) is not a SOAP envelope.`);
  const fault = firstAt(body, 'Fault');
  if (fault) throw new UnreadableReply(describeFault(fault));
  return firstAt(body, '*');
}
