import type { JsonSchema } from '../../definition/api.js';
import { compareValues, type Direction, typeNameOf } from './compare-values.js';
import { added, breaking, changed, type Difference, isBreaking, those, uncompared } from './difference.js';
import {
  type Form,
  isSchema,
  propertiesOf,
  requiredOf,
  schemasIn,
  type Shape,
  type Shapes,
} from './shapes.js';

export interface SchemaRules {
  old: Shapes;
  now: Shapes;
  direction: Direction;
  /** What the whole is called, such as `the answer`. */
  whole: string;
  /** The new answer's rows could not be described, and so may have any column. */
  isUndescribed?: boolean;
  /** Equal for two names that the server takes for one argument. */
  spellingOf?: (name: string) => string;
}

const ANY: JsonSchema = {};

/** A choice of forms is judged by its best match: one that does not break, or else one of the same type. */
function costOf(differences: Difference[], isSameType: boolean): number {
  const broken = differences.filter(isBreaking).length;
  return differences.length + 1e3 * broken + (broken > 0 && !isSameType ? 1e9 : 0);
}

/** Compares what is sent to a method, or what it answers, as two documents describe it. */
export class SchemaComparison {
  /** The pairs that are being compared, since a definition's own schema may contain itself. */
  private readonly underWay: [Shape, Shape][] = [];
  private readonly isSent: boolean;

  constructor(private readonly rules: SchemaRules) {
    this.isSent = rules.direction === 'sent';
  }

  /** `place` is a path such as `lines[].sku`, and empty for the whole. */
  compare(old: JsonSchema, now: JsonSchema, place = ''): Difference[] {
    const [before, after] = [this.rules.old.of(old), this.rules.now.of(now)];
    if (this.underWay.some(([one, other]) => one === before && other === after)) return [];
    this.underWay.push([before, after]);
    const differences = this.compareShapes(before, after, place);
    this.underWay.pop();
    return differences;
  }

  private subjectOf(place: string): string {
    // The list that holds the rows, or a page's `value`, is no part of a column's name.
    const path = place.replace(this.isSent ? /^(\[\])+\.?/ : /^(\[\])+\.?|^value\[\]\./, '');
    if (path === '') return place === '' ? this.rules.whole : `each item of ${this.rules.whole}`;
    return `the ${this.isSent ? 'argument' : 'column'} ${path}`;
  }

  private compareShapes(old: Shape, now: Shape, place: string): Difference[] {
    const subject = this.subjectOf(place);
    const isOpen = ({ forms }: Shape) => forms.some(({ type }) => type === 'any');
    // Each form that an old consumer may send needs a new one to take it, and each that is now answered an old one.
    const [inner, outer] = this.isSent ? [old, now] : [now, old];
    if (isOpen(outer)) return [];
    if (isOpen(inner))
      return [
        this.isSent
          ? breaking(`${subject} took any JSON, and no longer does`)
          : uncompared(subject, 'it is no longer described'),
      ];

    const matched = new Set<Form>();
    const differences = inner.forms.flatMap((form) => {
      const [best] = outer.forms
        .map((other) => ({
          other,
          found: this.isSent ? this.compareForms(form, other, place) : this.compareForms(other, form, place),
        }))
        .sort(
          (a, b) => costOf(a.found, a.other.type === form.type) - costOf(b.found, b.other.type === form.type),
        );
      if (best) matched.add(best.other);
      return (
        best?.found ?? [
          breaking(`${subject} ${this.isSent ? 'can no longer' : 'may now'} be ${typeNameOf(form)}`),
        ]
      );
    });
    const isTypeBroken = differences.some((one) => isBreaking(one) && one.text.startsWith(`${subject} was`));
    return [
      ...differences,
      ...those(
        inner.isNullable &&
          !outer.isNullable &&
          !isTypeBroken &&
          breaking(`${subject} may ${this.isSent ? 'no longer' : 'now'} be NULL`),
        this.isSent &&
          now.forms.length > old.forms.length &&
          matched.size < now.forms.length &&
          added(`${subject} may have a further form`),
      ),
    ];
  }

  private compareForms(old: Form, now: Form, place: string): Difference[] {
    const subject = this.subjectOf(place);
    const own = compareValues(old, now, subject, this.rules.direction);
    if (old.type !== now.type) return own;
    if (old.type === 'object') return [...own, ...this.compareProperties(old.schema, now.schema, place)];
    if (old.type === 'array') return [...own, ...this.compareItems(old.schema, now.schema, place)];
    const [before, after] = [old, now].map(
      ({ schema }) => JSON.stringify(schema.default) as string | undefined,
    );
    const isInnerJson =
      !this.isSent && /\w/.test(place) && old.sql?.kind === 'json' && now.sql?.kind === 'json';
    return [
      ...own,
      ...those(
        before !== undefined &&
          after !== undefined &&
          before !== after &&
          changed(`${subject} has the default ${after}, where it had ${before}`),
        isInnerJson && uncompared(`what ${subject} holds`, 'it is JSON', 'note'),
      ),
    ];
  }

  private compareItems(old: JsonSchema, now: JsonSchema, place: string): Difference[] {
    const itemsOf = ({ items }: JsonSchema) => (isSchema(items) ? items : ANY);
    const [first, later] = [schemasIn(old.prefixItems), schemasIn(now.prefixItems)];
    return [
      ...first.flatMap((item, at) => this.compare(item, later[at] ?? itemsOf(now), `${place}[${at}]`)),
      ...this.compare(itemsOf(old), itemsOf(now), `${place}[]`),
    ];
  }

  private compareProperties(old: JsonSchema, now: JsonSchema, place: string): Difference[] {
    const { isSent } = this;
    const { spellingOf = String } = this.rules;
    const [before, after] = [propertiesOf(old), propertiesOf(now)];
    const placeOf = (name: string) => (place ? `${place}.${name}` : name);
    const fresh = new Map([...after].filter(([name]) => !before.has(name)));
    const differences: Difference[] = [];

    for (const [name, schema] of before) {
      const subject = this.subjectOf(placeOf(name));
      const current = after.has(name)
        ? name
        : [...fresh.keys()].find((one) => spellingOf(one) === spellingOf(name));
      if (current === undefined) {
        if (!this.rules.isUndescribed || now.additionalProperties !== true)
          differences.push(breaking(`${subject} is gone`));
        continue;
      }
      fresh.delete(current);
      const [wasRequired, isRequired] = [requiredOf(old).includes(name), requiredOf(now).includes(current)];
      differences.push(
        ...those(
          current !== name && changed(`${subject} is now spelt ${current}, and both are taken`),
          isSent && isRequired && !wasRequired && breaking(`${subject} is now required`),
          !isSent && wasRequired && !isRequired && breaking(`${subject} may now be left out`),
        ),
        ...this.compare(schema, after.get(current) ?? ANY, placeOf(name)),
      );
    }
    for (const name of fresh.keys()) {
      const subject = this.subjectOf(placeOf(name));
      if (isSent && requiredOf(now).includes(name))
        differences.push(breaking(`${subject} is new, and required`));
      else if (isSent || old.additionalProperties !== true) differences.push(added(`${subject} is new`));
    }
    const order = (own: Map<string, unknown>, other: Map<string, unknown>) =>
      [...own.keys()].filter((name) => other.has(name)).join(', ');
    if (!isSent && order(before, after) !== order(after, before))
      differences.push(changed(`the columns are now in the order ${order(after, before)}`));
    return differences;
  }
}
