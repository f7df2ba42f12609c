import { type CallResult, recognise, type Row, toJson } from '#procedures';
import type { Method } from '../../definitions/methods.js';
import { fieldsOfDocument, fieldsOfSets, FORM_TYPE, formBody, multipartBody } from '../../formats/form.js';
import { type Body, dataOf, rawBodyOf } from '../../formats/request-body.js';
import { DATA, RAW_DATA } from './result-sets.js';

/** What a format knows of the request that it makes a body for. */
export interface BodySource {
  isSoap: boolean;
  ask(action: 'GetData' | 'GetRawData'): Promise<CallResult>;
  addHeaders(rows: Row[]): void;
  /** As the procedure has set it so far, or else the method. */
  contentType(): string;
}

type BodyFormat = (source: BodySource) => Promise<{ body?: Body; soapArguments?: unknown }>;

async function askForData(source: BodySource) {
  const result = await source.ask('GetData');
  const { document, headers, others } = recognise(result, DATA);
  source.addHeaders(headers);
  const data = () => dataOf(result, document, others);
  const isDocument = document !== undefined || others.some(({ isJsonDocument }) => isJsonDocument);
  const fields = (hasFiles: boolean) =>
    isDocument ? fieldsOfDocument(data()) : fieldsOfSets(result, others, hasFiles);
  return { data, fields };
}

function formTypeOf(source: BodySource): string | undefined {
  const type = source.contentType();
  return type.toLowerCase().startsWith(FORM_TYPE) ? type : undefined;
}

/** For each value of a method's `request`. */
export const BODY_FORMATS: Record<Method['request'], BodyFormat> = {
  none: () => Promise.resolve({}),

  async raw(source) {
    const { body, headers } = recognise(await source.ask('GetRawData'), RAW_DATA);
    source.addHeaders(headers);
    return { body: rawBodyOf(body) };
  },

  async data(source) {
    const { data, fields } = await askForData(source);
    if (source.isSoap) return { soapArguments: data() };
    const formType = formTypeOf(source);
    if (formType) return { body: formBody(fields(false), formType) };
    return { body: { content: toJson(data()), contentType: 'application/json', isGuessed: true } };
  },

  async form(source) {
    const { fields } = await askForData(source);
    return { body: formBody(fields(false), formTypeOf(source) ?? FORM_TYPE) };
  },

  async multipart(source) {
    const { fields } = await askForData(source);
    return { body: await multipartBody(fields(true)) };
  },
};
