import { parse as parseContentType } from 'content-type';
import iconv from 'iconv-lite';
import type { Row } from '#procedures';
import { isCharset } from '../../http/charsets.js';
import { jsonResponse, type PublishedResponse } from '../../http/response.js';

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+ *(;[\x20-\x7e]*)?$/;

/** The response that a body set makes, or undefined if each of its bodies is NULL. */
export function rawBody(row: Row): PublishedResponse | undefined {
  const json = row.text('ResponseJson');
  const text = row.text('ResponseText');
  const binary = row.value('ResponseBinary') === null ? null : row.binary('ResponseBinary');
  if (Number(json !== null) + Number(text !== null) + Number(binary !== null) > 1)
    throw row.broken('may have only one of ResponseJson, ResponseText and ResponseBinary');

  if (text !== null) return encodedText(row, text);
  if (binary !== null) return { status: 200, headers: { 'content-type': contentTypeIn(row) }, body: binary };
  if (json === null) return undefined;
  if (row.value('ContentType') !== null || row.value('Encoding') !== null)
    throw row.broken('may not have ContentType or Encoding with ResponseJson; use ResponseText');
  return jsonResponse(json);
}

function contentTypeIn(row: Row): string {
  const type = row.text('ContentType')?.trim();
  if (!type) throw row.broken('needs a ContentType with ResponseText or ResponseBinary');
  if (!MEDIA_TYPE.test(type)) throw row.broken('must have a media type such as text/csv in ContentType');
  return type;
}

/** The Content-Type always names the charset that the bytes are in. */
function encodedText(row: Row, text: string): PublishedResponse {
  const type = contentTypeIn(row);
  const charset = row.text('Encoding')?.trim() || parseContentType(type).parameters.charset || 'utf-8';
  const headers = { 'content-type': `${type.replace(/; *charset=[^;]*|; *$/gi, '')}; charset=${charset}` };
  if (/^utf-?8$/i.test(charset)) return { status: 200, headers, body: text };

  if (!isCharset(charset)) throw row.broken(`has the unknown Encoding ${charset.slice(0, 40)}`);
  const body = iconv.encode(text, charset);
  if (iconv.decode(body, charset).replace(/^\uFEFF/, '') !== text.replace(/^\uFEFF/, ''))
    throw row.broken(`has a character in ResponseText that ${charset} lacks`);
  return { status: 200, headers, body };
}
