import { DOMParser, XMLSerializer } from '@xmldom/xmldom';
import fc from 'fast-check';
import { inSeconds, SAML } from './saml-messages.js';

const pick = (list, number) => list[number % list.length];
const attributesOf = (element) =>
  Array.from(element.attributes).filter(({ name }) => !name.startsWith('xmlns'));

/** What is encrypted is mutated before that, and how a cipher may be wrapped is not SAML's matter. */
const isInCipher = (node) => node && (node.localName === 'EncryptedData' || isInCipher(node.parentNode));

const VALUES = {
  empty: () => '',
  other: () => 'urn:other',
  padded: (value) => ` ${value} `,
  longer: (value) => `${value}x`,
  past: () => inSeconds(-600),
  future: () => inSeconds(600),
};

/** Each changes the element in place. `other` is some element of the same document, and `number` makes other choices. */
const MUTATIONS = {
  remove: (element) => element.parentNode.removeChild(element),
  double: (element) => element.parentNode.insertBefore(element.cloneNode(true), element),
  emptyTwin: (element) => element.parentNode.insertBefore(element.cloneNode(false), element),
  foreignTwin(element) {
    const twin = element.ownerDocument.createElementNS('urn:foreign', `f:${element.localName}`);
    element.parentNode.insertBefore(twin, element);
  },
  moveInto(element, other) {
    for (let above = other; above; above = above.parentNode) if (above === element) return;
    other.appendChild(element);
  },
  copyInto: (element, other) => other.appendChild(element.cloneNode(true)),
  wrap(element) {
    const wrapper = element.ownerDocument.createElementNS(SAML, 'Advice');
    element.parentNode.replaceChild(wrapper, element);
    wrapper.appendChild(element);
  },
  comment(element) {
    const text = element.firstChild;
    element.insertBefore(
      element.ownerDocument.createComment('x'),
      text?.length > 1 ? text.splitText(1) : text,
    );
  },
  dropAttribute(element, _other, number) {
    const attribute = pick(attributesOf(element), number);
    if (attribute) element.removeAttribute(attribute.name);
  },
  ...Object.fromEntries(
    Object.entries(VALUES).map(([name, change]) => [
      `${name}Value`,
      (element, _other, number) => {
        const attribute = pick(attributesOf(element), number);
        if (attribute) element.setAttribute(attribute.name, change(attribute.value));
        else if (element.childNodes.length === 1) element.textContent = change(element.textContent);
      },
    ]),
  ),
};
const OF_THE_ROOT_TOO = /Value$|^(comment|dropAttribute|copyInto)$/;

const number = fc.noBias(fc.nat(9999));
export const mutation = fc.record({
  name: fc.noBias(fc.constantFrom(...Object.keys(MUTATIONS))),
  element: number,
  other: number,
  number,
});

/** The XML after the mutations, each of which is also described in `notes`. */
export function mutate(xml, mutations, notes = []) {
  if (mutations.length === 0) return xml;
  const document = new DOMParser().parseFromString(xml, 'text/xml');
  for (const { name, ...chosen } of mutations) {
    const all = Array.from(document.getElementsByTagName('*')).filter((one) => !isInCipher(one));
    const element = pick(OF_THE_ROOT_TOO.test(name) ? all : all.slice(1), chosen.element);
    const other = pick(all, chosen.other);
    if (!element) continue;
    const detail = name.endsWith('Into') ? other.localName : pick(attributesOf(element), chosen.number)?.name;
    notes.push(
      [name, element.localName, /Into|Value|Attribute/.test(name) && detail].filter(Boolean).join(' '),
    );
    MUTATIONS[name](element, other, chosen.number);
  }
  return new XMLSerializer().serializeToString(document);
}
