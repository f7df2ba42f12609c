import { RequestError } from '../errors.js';
import { elementsIn } from '../xml.js';
import { attributeOf, childrenOf, ENCODING, isStandard, type Name, WSDL, type Wsdl, XSD } from './wsdl.js';

const DEEPEST_BASE = 100;
const BUILT_IN =
  /^(string|token|ID|boolean|int|integer|long|short|decimal|float|double|date|time|dateTime|anyURI|base64Binary)$/;

/** An element that may stand somewhere. */
export interface DeclaredElement extends Name {
  isOptional: boolean;
  isNillable: boolean;
  typeName?: Name;
  /** Looked up only when the element is used, since types refer to each other in circles. */
  content(): Content;
}

/** What an element may hold. */
export interface Content {
  children: DeclaredElement[];
  attributes: Name[];
  /** The element takes elements and attributes that the schema does not list. */
  isOpen: boolean;
  /** Of an array in SOAP encoding. */
  item?: DeclaredElement;
}

export const ANYTHING: Content = { children: [], attributes: [], isOpen: true };

/** Reads as much of XML Schema as it takes to put elements in their order and their namespaces. */
export class Schema {
  constructor(private readonly wsdl: Wsdl) {}

  /** A message's part, which names an element or a type. */
  part(part: Element): DeclaredElement {
    if (part.hasAttribute('element')) return this.element(this.wsdl.follow('element', part, 'element'), true);
    return {
      ...this.typed(part),
      name: attributeOf(part, 'name') ?? '',
      namespace: '',
      isOptional: false,
      isNillable: true,
    };
  }

  /** For `xsi:type`, by its name without a prefix. */
  typeNamed(name: string): Pick<DeclaredElement, 'typeName' | 'content'> | undefined {
    const type = this.wsdl.all('type').find((one) => attributeOf(one, 'name') === name);
    return (
      type && {
        typeName: { name, namespace: this.wsdl.homeOf(type).namespace },
        content: () => this.contentOf(type),
      }
    );
  }

  private element(element: Element, isOptional: boolean): DeclaredElement {
    const isNillable = /^(true|1)$/.test(attributeOf(element, 'nillable') ?? '');
    return { ...this.nameOf(element, 'elementFormDefault'), ...this.typed(element), isOptional, isNillable };
  }

  private nameOf(declaration: Element, formDefault: string): Name {
    const { home, namespace } = this.wsdl.homeOf(declaration);
    const isQualified =
      declaration.parentNode === home ||
      (attributeOf(declaration, 'form') ?? attributeOf(home, formDefault)) === 'qualified';
    return { name: attributeOf(declaration, 'name') ?? '', namespace: isQualified ? namespace : '' };
  }

  private typed(
    element: Element,
    attribute = 'type',
    written = attributeOf(element, attribute),
  ): Pick<DeclaredElement, 'typeName' | 'content'> {
    const [inline] = childrenOf(element, 'complexType', 'simpleType');
    if (written === undefined) return { content: () => (inline ? this.contentOf(inline) : ANYTHING) };
    const typeName = this.wsdl.nameIn(element, attribute, written);
    // Hand-written WSDLs forget the prefix of a built-in type.
    if (BUILT_IN.test(typeName.name) && !this.wsdl.find('type', typeName)) typeName.namespace = XSD;
    if (isStandard(typeName.namespace))
      return {
        typeName,
        content: () => ({ ...ANYTHING, isOpen: /^(anyType|Array|Struct)$/.test(typeName.name) }),
      };
    return {
      typeName,
      content: () =>
        this.contentOf(this.wsdl.find('type', typeName) ?? this.wsdl.follow('type', element, attribute)),
    };
  }

  private contentOf(type: Element): Content {
    const content: Content = { children: [], attributes: [], isOpen: false };
    this.gather(type, content, false, 0);
    return content;
  }

  private gather(holder: Element, content: Content, isOptional: boolean, depth: number): void {
    if (depth > DEEPEST_BASE) throw new RequestError("The WSDL's types are based on each other in a circle.");
    for (const child of elementsIn(holder)) {
      const kind = child.localName;
      const mayLack = isOptional || attributeOf(child, 'minOccurs') === '0' || holder.localName === 'choice';
      const isOfStandard = (attribute: string) => isStandard(this.wsdl.nameIn(child, attribute).namespace);
      if (kind === 'any' || kind === 'anyAttribute') content.isOpen = true;
      else if (kind === 'attribute') this.addAttribute(child, content);
      else if (child.hasAttribute('ref') && isOfStandard('ref')) content.isOpen = true;
      else if (kind === 'element') content.children.push(...this.elementsFor(child, mayLack));
      else if (kind === 'group' || kind === 'attributeGroup')
        this.gather(this.wsdl.follow(kind, child, 'ref'), content, mayLack, depth + 1);
      else if (/^(sequence|choice|all|complexContent|simpleContent|extension|restriction)$/.test(kind)) {
        if (child.hasAttribute('base') && !isOfStandard('base')) {
          // A restriction repeats the elements that it keeps, but not the attributes.
          const inherited = kind === 'extension' ? content : { ...content, children: [] };
          this.gather(this.wsdl.follow('type', child, 'base'), inherited, mayLack, depth + 1);
        }
        this.gather(child, content, mayLack, depth + 1);
        if (
          child.hasAttribute('base') &&
          this.wsdl.nameIn(child, 'base').name === 'Array' &&
          isOfStandard('base')
        )
          content.item ??= content.children[0];
      }
    }
  }

  /** A reference stands for the element that it names, and for those that may be put in its place. */
  private elementsFor(element: Element, isOptional: boolean): DeclaredElement[] {
    if (!element.hasAttribute('ref')) return [this.element(element, isOptional)];
    const head = this.wsdl.follow('element', element, 'ref');
    const substitutes = this.wsdl
      .all('element')
      .filter(
        (one) => attributeOf(one, 'substitutionGroup')?.split(':').at(-1) === attributeOf(head, 'name'),
      );
    return [head, ...substitutes].map((one) => this.element(one, isOptional || substitutes.length > 0));
  }

  private addAttribute(attribute: Element, content: Content): void {
    const itemType = attribute.getAttributeNS(WSDL, 'arrayType')?.replace(/\[.*/, '');
    if (itemType)
      content.item = {
        ...this.typed(attribute, 'arrayType', itemType),
        name: 'item',
        namespace: '',
        isOptional: false,
        isNillable: true,
      };
    else if (!attribute.hasAttribute('ref'))
      content.attributes.push(this.nameOf(attribute, 'attributeFormDefault'));
    else if (this.wsdl.nameIn(attribute, 'ref').namespace !== ENCODING)
      content.attributes.push(this.wsdl.nameIn(attribute, 'ref'));
  }
}
